"""The log's lines come from the details of events, whatever words those have."""

import pytest

from g1bt.viewer.lines import event_lines
from g1bt.viewer.outline import Outline
from tests.viewer.watching import record_of


def texts_of(line):
    return [log_line.text for log_line in event_lines({"t": 1.0, **line}, nodes={})]


@pytest.mark.parametrize(("by", "texts"), [("obstacle", ["skipped door: the way is blocked"]), ("operator", [])])
def test_only_a_place_that_an_obstacle_has_skipped_is_called_blocked(by, texts):
    assert texts_of({"events": [["skipped", "", "door"]], "skips": [{"place": "door", "by": by}]}) == texts


def test_a_photo_may_lie_in_a_folder_with_a_line_break():
    line = {"events": [["photo", "", "a\nb/1.jpg\ndesk"]], "photos": [{"path": "a\nb/1.jpg", "label": "desk"}]}
    assert texts_of(line) == ["photo of desk: a\nb/1.jpg"]


def test_a_guards_name_may_hold_the_words_of_its_label(tmp_path):
    record = record_of(tmp_path, 'guards: [{name: "Charge: when low", when: battery < 5}]\nsteps: [log: done]')
    assert Outline(record.header["nodes"]).nodes["guards.0"]["name"] == "Charge: when low"
