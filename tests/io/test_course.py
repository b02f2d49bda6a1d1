import builtins
import symtable

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from typer.testing import CliRunner

from distplan import InputError
from distplan.cli import app
from distplan.io.course import write_course
from scripts.contents import ROOT, notebooks, pages


@pytest.fixture
def source(tmp_path):
    root = tmp_path / "source"
    (root / "book/.ipynb_checkpoints").mkdir(parents=True)
    for name in ("_config.yml", "_toc.yml", "book/.ipynb_checkpoints/old.ipynb"):
        (root / name).write_text("{}")
    (root / "book/page.md").write_text(
        "Ask.\n````{solution} a\n```\nsecret\n```\n````\nAsk again.\n"
        "```{solution-start} b\n```\nsecret\n```{solution-end}\n```\nEnd.\n"
    )
    cells = [
        new_markdown_cell("充电站"),
        new_code_cell("secret", execution_count=1, metadata={"tags": ["solution"]}),
        new_code_cell("after", execution_count=2),
    ]
    nbformat.write(new_notebook(cells=cells), root / "book/chapter.ipynb")
    return root


def test_a_students_work_is_kept_and_a_deleted_file_comes_back(source, tmp_path):
    folder = tmp_path / "my course"
    assert len(write_course(folder, source=source).written) == 4
    (folder / "book/chapter.ipynb").write_text("mine")
    (folder / "book/page.md").unlink()
    again = write_course(folder, source=source)
    assert [path.name for path in again.kept] == ["chapter.ipynb"]
    assert [path.name for path in again.written] == ["page.md"]
    assert (folder / "book/chapter.ipynb").read_text() == "mine"


def test_a_link_is_not_written_through(source, tmp_path):
    (tmp_path / "_toc.yml").symlink_to(tmp_path / "elsewhere")
    assert [path.name for path in write_course(tmp_path, source=source).kept] == ["_toc.yml"]
    assert not (tmp_path / "elsewhere").exists()


def test_solutions_are_left_out_and_nothing_else(source, tmp_path):
    write_course(tmp_path, solutions=False, source=source)
    assert (tmp_path / "book/page.md").read_text() == "Ask.\nAsk again.\nEnd.\n"
    cells = nbformat.read(tmp_path / "book/chapter.ipynb", as_version=4).cells
    assert [(c.source, c.get("execution_count")) for c in cells] == [("充电站", None), ("after", 1)]


def test_an_unfit_folder_is_named(source, tmp_path):
    (tmp_path / "taken").write_text("")
    with pytest.raises(InputError, match=r"Cannot write .*taken"):
        write_course(tmp_path / "taken", source=source)
    with pytest.raises(InputError, match="own sources"):
        write_course(source / "book/course", source=source)


def test_the_command_writes_every_page_and_says_what_it_kept(tmp_path):
    (tmp_path / "_config.yml").write_text("mine")
    result = CliRunner().invoke(app, ["book", str(tmp_path)])
    assert result.exit_code == 0 and "  _config.yml" in result.output
    assert all(list(tmp_path.glob(f"{page}.*")) for page in pages())


def undefined_names(code):
    scopes, used = [top := symtable.symtable(code, "chapter", "exec")], set()
    while scopes:
        scope = scopes.pop()
        used |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
        scopes += scope.get_children()
    defined = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    return used - defined - set(dir(builtins))


@pytest.mark.slow
def test_no_chapter_needs_its_solutions(tmp_path):
    assert undefined_names("a = [b for b in c]") == {"c"}
    write_course(tmp_path, solutions=False)
    for path in notebooks():
        code = []
        for cell in nbformat.read(tmp_path / path.relative_to(ROOT), as_version=4).cells:
            assert "{solution" not in cell.source
            code += [cell.source] * (cell.cell_type == "code")
            code += [each["expression"] for each in cell.metadata.get("user_expressions", [])]
        assert not undefined_names("\n".join(code)), path.name
