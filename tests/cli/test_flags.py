"""Flags made from a spec's fields, and a finding's options as flags."""

import click
import pytest

from selfsim.specs.parameters import Model
from selfsim_cli.flags import given, model_flags
from selfsim_cli.keywords import as_flag, as_flags


class Options(Model):
    log: bool | None = None


@pytest.mark.parametrize(
    ("typed", "fields"), [([], {}), (["--log"], {"log": True}), (["--no-log"], {"log": False})]
)
def test_a_switch_has_three_states(typed, fields):
    flags = model_flags(Options, ["log"], "job")
    assert given(flags, click.Command("x", params=flags).make_context("x", typed).params) == fields


def test_an_option_is_worded_as_the_flag_that_sets_it():
    assert [as_flag("log", each) for each in (True, False)] == ["--log", "--no-log"]
    assert as_flag("jumps", "split") == "--jumps split"
    assert as_flags("pass log=False or log=True") == "pass --no-log or --log"
