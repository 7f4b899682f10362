"""Cell tags and plain links become statements, folds and numbers."""

from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from irsbook.companion.publish.pages import page


def text_of(*cells, **options):
    return "\n".join(c.source for c in page(new_notebook(cells=list(cells)), **options).cells)


def markdown(source, *tags):
    return new_markdown_cell(source, metadata={"tags": list(tags)})


def code(source, *tags, **fields):
    return new_code_cell(source, metadata={"tags": list(tags)}, **fields)


def test_a_tag_makes_a_statement_that_keeps_all_its_labels():
    text = text_of(markdown("**Order**\n\nIt holds.", "lemma", "label-old", "label-thm-order"))
    assert text == "(old)=\n\n```{prf:lemma} Order\n:label: thm-order\n\nIt holds.\n```"


def test_a_title_with_code_in_it_gets_a_fence_that_allows_it():
    assert text_of(markdown("**On `x`**\n\nText.", "folded")).startswith("~~~{dropdown} On `x`\n")


def test_details_fold_a_cell_with_its_outputs():
    printed = [new_output("stream", name="stdout", text="42")]
    lines = text_of(code("# The numbers\nprint(6 * 7)", "details", outputs=printed)).splitlines()
    assert lines[0] == lines[-1] + "{dropdown} The numbers"
    assert "42" in lines


def test_a_page_on_its_own_numbers_only_its_own_equations():
    cell = markdown("$$\nx\n$$ (eq-here)\n\n[(eq-here)](#eq-here) [(eq-there)](#eq-there)")
    assert text_of(cell).endswith("{eq}`eq-here` {eq}`eq-there`")
    assert text_of(cell, alone=True).endswith("{eq}`eq-here` (an equation of another chapter)")


def test_the_set_up_cell_shows_its_imports_without_their_guard():
    guard = "except ModuleNotFoundError as error:\n    raise Hint(\n        'text'\n    )\n"
    source = f"try:\n    import numpy\n\n    import irsbook\n{guard}\nstart()"
    expected = "```ipython3\nimport numpy\n\nimport irsbook\n\nstart()\n```"
    assert text_of(code(source, "setup")) == expected


def test_an_opening_cell_shows_its_output_once_under_the_title():
    printed = [new_output("stream", name="stdout", text="42")]
    text = text_of(
        markdown("# Title"), markdown("Later"), code("show()", "opening", outputs=printed)
    )
    assert text.count("42") == 1
    assert text.index("42") < text.index("Later") < text.index("show()")
