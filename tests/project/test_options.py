import ast
import inspect
import re
from itertools import pairwise
from pathlib import Path

import pytest
from hydra.utils import get_object

from pipeline.entry.building import build, configure
from pipeline.entry.groups import CONF, walk

FILES = sorted(CONF.rglob("*.yaml"))
GROUPS = ("data", "method", "detector", "relevance", "parallel", "experiment")
CHOICES = [file for file in FILES if file.parent.name in GROUPS]
FOR_HYDRA = list(CONF.glob("hydra/*/holter.yaml"))  # config.yaml chooses these
OPTION = re.compile(r"\s*(- )?(?P<key>[a-z]\w*):\s*(?P<value>[^#]*?)\s*(?P<comment># \S.*)?")


def name(file):
    return str(file.relative_to(CONF))


def names_read(target):
    """Return the variables and attributes that the code of a class and its bases reads."""
    ours = [one for one in getattr(target, "__mro__", [target]) if one is not object]
    trees = (ast.parse(inspect.getsource(inspect.getmodule(one))) for one in ours)
    return {
        node.id if isinstance(node, ast.Name) else node.attr
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load)
    }


@pytest.mark.parametrize("file", FILES, ids=name)
def test_every_option_has_a_comment(file):
    lines = ["", *file.read_text().splitlines()]
    bare = [
        line
        for above, line in pairwise(lines)
        if (option := OPTION.fullmatch(line)) and option["value"]
        if not option["comment"] and not above.lstrip().startswith("# ")
    ]
    assert bare == []


@pytest.mark.parametrize("file", CHOICES, ids=name)
def test_every_choice_builds_and_its_options_are_read(file):
    group = file.parent.name
    if file.stem == "dask":
        pytest.importorskip("distributed")
    settings = configure([f"{group}={file.stem}"])
    assert build(settings, group) is not None
    unread = [
        f"{path}.{option}"
        for path, node in walk({group: settings[group]})
        if isinstance(node, dict) and "_target_" in node
        for option in node.keys() - names_read(get_object(node["_target_"]))
        if not option.startswith("_")
    ]
    assert unread == []


def test_every_other_file_is_part_of_a_choice():
    choices = "".join(file.read_text() for file in CHOICES)
    included = {
        f"{group}/{stem}.yaml" for group, stem in re.findall(r"- /(\w+)\S*: (\w+)", choices)
    }
    others = {name(file) for file in FILES if file not in CHOICES and file not in FOR_HYDRA}
    assert others - included == {"config.yaml"}


def test_every_top_level_key_is_read():
    code = "".join(file.read_text() for file in Path(CONF.parent, "pipeline").rglob("*.py"))
    choices = "".join(file.read_text() for file in CHOICES)
    read = re.findall(r'(?:settings\[|settings\.get\(|build\(\S+ )"(\w+)"', code) + re.findall(
        r"\${(\w+)}", choices
    )
    assert configure([]).keys() - set(read) == set()
