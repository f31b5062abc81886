"""A formula gives what NumPy does, or is refused with the place of its mistake."""

import ast
import random
import re

import numpy as np
import pytest
import scipy.special

import selfsim
from selfsim.formulas.kernel import Machine
from selfsim.formulas.operations import FUNCTIONS
from selfsim.formulas.parser import MAX_LENGTH, PROGRAMS_KEPT, program_of

NAMES = {
    "x": np.array([-2.5, -1, -0.3, 0, 0.3, 0.5, 1, 2, 3.7, np.nan, np.inf] * 4),
    "k": np.repeat([-1.5, 0, 1, 2.25], 11),
}
NUMPY = {name: getattr(np, name, None) for name in FUNCTIONS}
NUMPY |= {"min": np.minimum, "max": np.maximum, "erf": scipy.special.erf}
# Each operator with its precedence in Python.
OPERATORS = {
    "or": (1, np.logical_or),
    "and": (2, np.logical_and),
    "<": (4, np.less),
    "<=": (4, np.less_equal),
    ">": (4, np.greater),
    ">=": (4, np.greater_equal),
    "==": (4, np.equal),
    "!=": (4, np.not_equal),
    "+": (5, np.add),
    "-": (5, np.subtract),
    "*": (6, np.multiply),
    "/": (6, np.divide),
    "%": (6, np.remainder),
    "//": (6, np.floor_divide),
    "**": (8, np.power),
}


def value_of(text):
    program = program_of(text)
    program.check_names(NAMES)
    Machine(program).evaluate(table := np.empty((1, 44)), {}, NAMES)
    return table[0]


def formula(draw, depth, wobble):
    """A text with no needless brackets, its precedence, and NumPy's value, wobbled where it is rounded."""

    def part(least):
        text, precedence, value = formula(draw, depth - 1, wobble)
        return (text if precedence >= least else f"({text})"), value

    def result(text, precedence, value, is_rounded=False):
        value = np.broadcast_to(value, 44).astype(float)
        return text, precedence, value * (wobble() if is_rounded else 1)

    kind = draw.random() if depth else 0
    if kind < 0.15:
        text = draw.choice(["x", "x", "k", "pi", "2", "3", "0", ".5", "1.", "1e-3", "2.5E+1"])
        return result(text, 9, NAMES[text] if text in NAMES else np.pi if text == "pi" else float(text))
    if kind < 0.25:
        symbol, precedence, function = draw.choice(
            [("-", 7, np.negative), ("+", 7, np.positive), ("not ", 3, np.logical_not)]
        )
        text, value = part(precedence)
        return result(symbol + text, precedence, function(value))
    if kind < 0.55:
        name = draw.choice(list(FUNCTIONS))
        texts, values = zip(*(part(0) for _ in range(FUNCTIONS[name])), strict=True)
        is_exact = name in ("min", "max", "where", "clip", "abs", "sign", "floor", "ceil", "isnan", "sqrt")
        return result(f"{name}({', '.join(texts)})", 9, NUMPY[name](*values), not is_exact)
    symbol = draw.choice(list(OPERATORS))
    precedence, function = OPERATORS[symbol]
    (left, a), (right, b) = (
        part(precedence + (precedence in (4, 8))),
        part(7 if symbol == "**" else precedence + 1),
    )
    space = " " if symbol.isalpha() else draw.choice(["", " "])
    return result(space.join([left, symbol, right]), precedence, function(a, b), symbol == "**")


def test_well_formed_text_agrees_with_numpy():
    compared, noise = 0, np.random.default_rng(1)
    wobbles = [lambda: 1, lambda: 1 + 1e-13, lambda: 1 - 1e-13, lambda: 1 + 1e-13 * noise.normal(size=44)]
    for seed in range(1500):
        with np.errstate(all="ignore"):
            (text, _, expected), *others = (
                formula(random.Random(seed), 1 + seed % 4, each) for each in wobbles
            )
            # A value that the last digit of a function decides is left out.
            is_firm = np.all([np.isclose(each[2], expected, 1e-9, 0, True) for each in others], axis=0)
        np.testing.assert_allclose(value_of(text)[is_firm], expected[is_firm], rtol=1e-9, err_msg=text)
        compared += is_firm.sum()
    assert compared > 0.95 * 44 * 1500


def test_spoiled_text_means_what_it_does_in_python_or_is_refused_with_a_place():
    pieces, outcomes = [*"()+-*/,.<=!^[]'\"_:;@\\\n\0é²٣", "**", " if ", "x", "1", "e", "import "], set()
    for seed in range(4000):
        draw = random.Random(seed)
        with np.errstate(all="ignore"):
            text = formula(draw, 1 + seed % 3, lambda: 1)[0]
        for _ in range(draw.randint(1, 3)):
            place = draw.randint(0, len(text))
            text = text[:place] + draw.choice(["", *pieces]) + text[place + draw.randint(0, 2) :]
        try:
            value = value_of(text)
        except ValueError as error:
            assert 1 <= int(re.search(r"at character (\d+) of", str(error))[1]) <= len(text) + 1
            outcomes.add("refused")
            continue
        # Python's own parser puts in every bracket.
        tree = ast.parse(re.sub(r"(?<![\w.])0+(?=\d)", "", " ".join(text.split())), mode="eval")
        np.testing.assert_array_equal(value, value_of(bracketed(tree.body)), err_msg=text)
        outcomes.add("taken")
    assert outcomes == {"refused", "taken"}


def bracketed(node):
    if isinstance(node, ast.Name | ast.Constant):
        return ast.unparse(node)
    for field, value in ast.iter_fields(node):
        if isinstance(value, ast.expr) and field != "func":
            setattr(node, field, ast.Name(bracketed(value)))
        elif isinstance(value, list):
            setattr(
                node,
                field,
                [ast.Name(bracketed(each)) if isinstance(each, ast.expr) else each for each in value],
            )
    return f"({ast.unparse(node)})"


def test_comparisons_chain_and_conditions_join():
    x, k = NAMES.values()
    np.testing.assert_array_equal(value_of("0 < x <= k"), (x > 0) & (x <= k))
    np.testing.assert_array_equal(value_of("(x > 0) & (k > 0) | (x < -2)"), (x > 0) & (k > 0) | (x < -2))
    np.testing.assert_array_equal(value_of("maximum(x, k, 1)"), np.maximum(np.maximum(x, k), 1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x^2", "found '^', at character 2 of 'x^2'; write a power as **"),
        ("2*(x+1", "found the end, at character 7"),
        ("1 + y", "'y' has no value, at character 5"),
        ("exp(x, 1)", "exp takes 1 argument and has 2, at character 1"),
        ("__import__('os')", "no function '__import__', at character 1"),
        ("x.real", "found '.', at character 2"),
        ("", "found the end, at character 1"),
        ("1e999", "too large"),
        ("(" * 400 + "x" + ")" * 400, "more than 50 levels"),
        ("-" * 900 + "x", "more than 50 levels"),
        ("x" + "**x" * 300, "more than 50 levels"),
        ("x" + "+x" * 10**6, "at most 1,000 characters"),
        (["x"], "must be a formula"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_mistake_is_named(text, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        selfsim.simulate(selfsim.BM(), 4, then=[{"name": "map", "value": text}])


def test_the_longest_formula_and_the_largest_power_are_quick():
    np.testing.assert_allclose(value_of("k" + "+k" * (MAX_LENGTH // 2 - 1)), MAX_LENGTH // 2 * NAMES["k"])
    assert value_of("9**9**9**9")[0] == np.inf


def test_programs_are_made_once_and_only_so_many_are_kept():
    assert program_of("x + 1") is program_of("x + 1")
    for number in range(2 * PROGRAMS_KEPT):
        program_of(f"x + {number}")
    assert program_of.cache_info().currsize == PROGRAMS_KEPT
