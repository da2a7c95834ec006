"""The linker makes one script of ES modules, and refuses the forms that it does not know."""

import pytest

from g1bt.viewer.web.linker import LinkError, link_modules

MODULES = {
    "app/main.js": """
import {
  Counter,
  START,
} from "../lib/counter.js";
import { describe } from "./words.js";

const secret = "main";
window.result = describe(new Counter().next() - START, secret);
""",
    "app/words.js": """
import { START } from "../lib/counter.js";

const secret = "words";

export async function describe(count, caller) {
  return `${count} after ${START}, from ${caller} to ${secret}`;
}
""",
    "lib/counter.js": """
window.loadCount = (window.loadCount ?? 0) + 1;

export const START = 10;

export class Counter {
  next() {
    return START + 1;
  }
}
""",
}


def test_each_module_runs_once_in_a_scope_of_its_own(page, tmp_path):
    document = tmp_path / "page.html"
    document.write_text(f'<script type="module">{link_modules("app/main.js", MODULES.__getitem__)}</script>')
    page.goto(document.as_uri())
    assert page.evaluate("result") == "1 after 10, from main to words"
    assert page.evaluate("loadCount") == 1
    assert page.evaluate("typeof Counter") == "undefined"


@pytest.mark.parametrize(
    "source",
    [
        'import other from "./other.js";',
        'import * as other from "./other.js";',
        'import { one as two } from "./other.js";',
        'import { one } from "package";',
        'import "./other.js";',
        "export default 1;",
        "export let count = 0;",
        "export const { one } = {};",
        "export { one };",
        'export { one } from "./other.js";',
        'const text = "</SCRIPT>";',
        "// <!--",
    ],
)
def test_a_form_that_cannot_be_linked_is_refused(source):
    modules = {"main.js": source, "other.js": "export const one = 1;"}
    with pytest.raises(LinkError, match=r"main\.js cannot be linked"):
        link_modules("main.js", modules.__getitem__)


def test_a_circle_of_imports_is_refused():
    modules = {"a.js": 'import { b } from "./b.js";', "b.js": 'import { a } from "./a.js";'}
    with pytest.raises(LinkError, match=r"a\.js -> b\.js -> a\.js"):
        link_modules("a.js", modules.__getitem__)
