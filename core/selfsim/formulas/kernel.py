"""Runs a program on many values at once, so that choosing each operation costs little beside doing it."""

import math
from collections.abc import Mapping

import numpy as np

from selfsim.formulas.operations import Op
from selfsim.formulas.parser import Program
from selfsim.numerics.jit import inlined, lean
from selfsim.numerics.lanes import WIDTH, aligned_zeros, load, store
from selfsim.numerics.types import Floats, Indices

BLOCK = 32
"""The values in a register. All the registers lie in one row."""


class Machine:
    """The registers of a program, for one thread. ``code`` has their places in the row."""

    def __init__(self, program: Program, spare: int = 0) -> None:
        self._program = program
        self.code: Indices = program.code * np.array([1, *[BLOCK] * 4])
        self.results = tuple(BLOCK * each for each in program.results)
        self.spare = BLOCK * (len(program.registers) + 1)
        self.registers = aligned_zeros(self.spare + BLOCK * spare)
        self.registers[: self.spare - BLOCK] = np.repeat(program.registers, BLOCK)

    def place(self, name: str) -> int:
        """That of a name's register, or of one that nothing reads."""
        names = self._program.names
        return BLOCK * names[name].register if name in names else self.spare - BLOCK

    def inputs(self, values: Mapping[str, Floats], count: int) -> tuple[Indices, Floats]:
        """The places of those that the program names, and a row of ``count`` values for each."""
        used = [name for name in values if name in self._program.names]
        rows = np.array([values[name] for name in used], np.float64).reshape(len(used), count)
        return np.array([self.place(name) for name in used], np.int64), rows

    def evaluate(
        self, table: Floats, by_row: Mapping[str, Floats], by_column: Mapping[str, Floats], own: str = ""
    ) -> None:
        """Overwrite a table with the first result. The name ``own`` stands for what it holds now."""
        inputs = *self.inputs(by_row, len(table)), *self.inputs(by_column, table.shape[1])
        _evaluate(self.code, self.registers, self.place(own), self.results[0], table, *inputs)


def seconds_of(program: Program) -> float:
    """The nominal time for one value."""
    ops = program.code[:, 0]
    return float(np.where(ops <= Op.divide, 1e-10, np.where(ops == Op.power, 2e-8, 6e-9)).sum())


@inlined
def run(code: Indices, registers: Floats, count: int) -> None:
    """On the first ``count`` values of each register."""
    for k in range(len(code)):
        op, out, a, b = code[k, 0], code[k, 1], code[k, 2], code[k, 3]
        if op > Op.divide:
            _one_by_one(op, registers, out, a, b, code[k, 4], count)
            continue
        for j in range(0, count, WIDTH):
            x, y = load(registers, a + j), load(registers, b + j)
            if op == Op.multiply:
                store(registers, out + j, x * y)
            elif op == Op.divide:
                store(registers, out + j, x / y)
            else:
                store(registers, out + j, x + y if op == Op.add else x - y)


@lean
def _one_by_one(op: int, registers: Floats, out: int, a: int, b: int, c: int, count: int) -> None:
    for j in range(count):
        registers[out + j] = _apply(op, registers[a + j], registers[b + j], registers[c + j])


# fmt: off
# ruff: noqa: E701 (a table)
@inlined
def _apply(op: int, x: float, y: float, z: float) -> float:
    if op == Op.power: value = x**y
    elif op == Op.remainder: value = np.remainder(x, y)
    elif op == Op.floor_divide: value = x // y
    elif op == Op.less: value = 1.0 if x < y else 0.0
    elif op == Op.less_equal: value = 1.0 if x <= y else 0.0
    elif op == Op.equal: value = 1.0 if x == y else 0.0
    elif op == Op.not_equal: value = 0.0 if x == y else 1.0
    elif op == Op.both: value = 0.0 if x == 0 or y == 0 else 1.0
    elif op == Op.either: value = 0.0 if x == 0 and y == 0 else 1.0
    elif op == Op.min: value = x if x < y or x != x else y
    elif op == Op.max: value = x if x > y or x != x else y
    elif op == Op.where: value = z if x == 0 else y
    elif op == Op.abs: value = abs(x)
    elif op == Op.sign: value = np.sign(x) + 0.0
    elif op == Op.isnan: value = 0.0 if x == x else 1.0
    elif op == Op.floor: value = np.floor(x)
    elif op == Op.ceil: value = np.ceil(x)
    elif op == Op.sqrt: value = np.sqrt(x)
    elif op == Op.exp: value = np.exp(x)
    elif op == Op.expm1: value = np.expm1(x)
    elif op == Op.log: value = np.log(x)
    elif op == Op.log1p: value = np.log1p(x)
    elif op == Op.log10: value = np.log10(x)
    elif op == Op.sin: value = np.sin(x)
    elif op == Op.cos: value = np.cos(x)
    elif op == Op.tan: value = np.tan(x)
    elif op == Op.arcsin: value = np.arcsin(x)
    elif op == Op.arccos: value = np.arccos(x)
    elif op == Op.arctan: value = np.arctan(x)
    elif op == Op.sinh: value = np.sinh(x)
    elif op == Op.cosh: value = np.cosh(x)
    elif op == Op.tanh: value = np.tanh(x)
    elif op == Op.arcsinh: value = np.arcsinh(x)
    else: value = math.erf(x)
    return float(value)
# fmt: on


@lean
def _evaluate(
    code: Indices,
    registers: Floats,
    own: int,
    result: int,
    table: Floats,
    row_places: Indices,
    by_row: Floats,
    column_places: Indices,
    by_column: Floats,
) -> None:
    for row in range(len(table)):
        for k, place in enumerate(row_places):
            registers[place : place + BLOCK] = by_row[k, row]
        for start in range(0, table.shape[1], BLOCK):
            count = min(BLOCK, table.shape[1] - start)
            _copy(table[row, start:], registers[own:], count)
            for k, place in enumerate(column_places):
                _copy(by_column[k, start:], registers[place:], count)
            run(code, registers, count)
            _copy(registers[result:], table[row, start:], count)


@inlined
def _copy(source: Floats, target: Floats, count: int) -> None:
    for j in range(count):
        target[j] = source[j]
