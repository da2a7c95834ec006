import os

import pytest

from g1bt.testing.workers import JobFailure, share_out


def echo(job, heartbeat):
    return job


def process_id(job, heartbeat):
    return os.getpid()


def divide_one_by(job, heartbeat):
    return 1 / job


@pytest.mark.timeout(20)
@pytest.mark.parametrize("max_workers", [1, 2])
def test_none_is_a_job_and_a_result_like_any_other(max_workers):
    assert dict(share_out(echo, [1, None, 0], max_workers)) == {1: 1, None: None, 0: 0}


def test_a_job_that_crashes_costs_only_itself():
    results = dict(share_out(divide_one_by, [0, 2], 1))
    assert isinstance(results[0], JobFailure)
    assert results[2] == 0.5


def test_a_worker_is_used_again_unless_its_job_needs_a_fresh_one():
    pids = dict(share_out(process_id, "abc", 1, needs_fresh_worker=lambda job: job == "b"))
    assert pids["b"] == pids["a"]
    assert pids["c"] != pids["b"]
