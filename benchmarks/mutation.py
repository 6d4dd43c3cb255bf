"""Mutation testing of safety, the gate, the flash checks and the uncertainty. It needs fork.

python -m benchmarks.mutation [--part gate] [--sample 550] [--patience 5] [--keep FILE]

A mutant is one small change inside a function. It is swapped into the running program, and meets
the tests that reach its statement, the deadliest and quickest first, while the patience lasts. No
file is edited. With --keep, a later call tries only the survivors, on the tests they have not met.
"""

import argparse
import ast
import builtins
import copy
import gc
import json
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType

import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).parents[1]
PARTS = {  # the source in labsol_daq, and its tests
    "safety": ("campaign/safety/*.py campaign/rig_state/heater_state.py", "campaign/safety"),
    "gate": ("campaign/gate.py campaign/observer.py steadiness.py", "campaign/test_gate.py"),
    "flashes": (
        "campaign/flashes/[!crs]*.py campaign/flashes/retries.py campaign/flashes/serials.py",
        "campaign/flashes",
    ),
    "uncertainty": (
        "*/coefficients/uncertainty.py */*/plateaus.py */*/sensor_step.py */*/power_matrix.py",
        "analysis/coefficients/test_[pu]*.py analysis/surface/test_rating.py",
    ),
}
QUICK = {  # pytest's -k, to leave out whole simulated campaigns
    "flashes": "levels or (moments and not simulated) or serial or timing or time_stamps "
    "or disagrees or degraded or against_the_datasheet or thin_films",
    "uncertainty": "not cfv and not 95_times",
}
OTHERS = {"power_matrix", "_measured_grid", "key_points_at", "as_next_sweep"}  # of no part
OPPOSITE = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
LONGEST = 60  # s, after which a mutant is taken to hang


def changes(node):
    """What may stand in the node's place."""
    match node:
        case ast.Compare(left, ops, rights):
            yield from (ast.Constant(True), ast.Constant(False))
            if len(ops) == 2:
                yield ast.Compare(left, ops[:1], rights[:1])
                yield ast.Compare(rights[0], ops[1:], rights[1:])
        case ast.BinOp(left, op, right) if type(op) in OPPOSITE:
            yield ast.BinOp(left, OPPOSITE[type(op)](), right)
            yield right if isinstance(op, ast.Mult) else left
        case ast.BoolOp(op, values):
            for place in range(len(values)):
                if not isinstance(values[place], ast.Compare):
                    rest = values[:place] + values[place + 1 :]
                    yield ast.BoolOp(op, rest) if rest[1:] else rest[0]
        case ast.UnaryOp(ast.Not() | ast.USub(), operand) | ast.Call(
            ast.Name("abs"), [operand]
        ) if not isinstance(operand, ast.Constant):
            yield operand
        case ast.Call(ast.Name("min" | "max" as name), arguments, keywords):
            yield ast.Call(
                ast.Name({"min": "max", "max": "min"}[name], ast.Load()), arguments, keywords
            )
        case ast.Raise():
            yield ast.Pass()


def places(node, function="", statement=""):
    """Each node inside a function, with its parent and names for where it is. Not messages."""
    for child in ast.iter_child_nodes(node):
        is_a_message = isinstance(child, ast.Call) and ast.unparse(child.func) == "Words"
        if is_a_message or isinstance(child, ast.arguments) or getattr(child, "name", "") in OTHERS:
            continue
        name = f"{function}{child.name} " if isinstance(child, ast.FunctionDef) else function
        line = ast.unparse(child).partition("\n")[0] if isinstance(child, ast.stmt) else statement
        if function:
            yield node, child, name + line
        yield from places(child, name, line)


def replace(parent, old, new):
    for field, value in ast.iter_fields(parent):
        if value is old:
            setattr(parent, field, new[0])
        elif isinstance(value, list) and old in value:
            value[value.index(old) : value.index(old) + 1] = new


class Source:
    def __init__(self, file):
        self.file, self.tree = file, ast.parse(file.read_text(encoding="utf-8"))
        import_module(".".join(file.relative_to(ROOT).with_suffix("").parts))
        self.functions = [
            found
            for found in gc.get_objects()
            if type(found) is FunctionType
            and found.__code__.co_filename == str(file)
            and "<" not in found.__code__.co_qualname
        ]

    def mutants(self):
        seen = Counter()
        for parent, node, where in places(self.tree):
            for new in changes(node):
                name = f"{self.file.name} {where.split()[0]}: {ast.unparse(node)}"
                name += f" -> {ast.unparse(new)}"
                seen[name] += 1
                change = (self, parent, node, new)
                yield name + "'" * (seen[name] - 1), f"{self.file.name} {where}", change

    def note_statements(self):
        for parent, node, where in list(places(self.tree)):
            if isinstance(node, ast.stmt):
                note = ast.parse(f"REACHED.add({f'{self.file.name} {where}'!r})").body[0]
                replace(parent, node, [ast.copy_location(note, node), node])
        self.swap_in()

    def swap_in(self):
        codes = [compile(ast.fix_missing_locations(self.tree), str(self.file), "exec")]
        for code in codes:
            codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        by_name = {code.co_qualname: code for code in codes}
        for function in self.functions:
            function.__code__ = by_name[function.__code__.co_qualname]


def forked(job, *arguments):
    """Its result, or None if it hangs or crashes."""
    with tempfile.TemporaryFile("w+") as answer:
        if not (child := os.fork()):
            try:
                json.dump(job(*arguments), answer)
                answer.flush()
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        answer.seek(0)
        return json.loads(answer.read() or "null")


def passes(test, following=None):
    return not any(report.failed for report in runtestprotocol(test, False, following))


def survey(sources, tests):
    """The seconds that each test takes, and the statements that it reaches."""
    found = {}
    for source in sources:
        source.note_statements()
    for test, following in zip(tests, [*tests[1:], None], strict=True):
        builtins.REACHED, began = set(), time.process_time()
        if passes(test, following):
            found[test.nodeid] = (time.process_time() - began, list(builtins.REACHED))
    return found, list(sys.modules)


def killer(change, tests):
    """The first test that fails, if any."""
    source, parent, node, new = change
    replace(parent, node, [ast.copy_location(copy.deepcopy(new), node)])
    source.swap_in()
    signal.setitimer(signal.ITIMER_PROF, LONGEST)
    pairs = zip(tests, [*tests[1:], None], strict=True)
    return next((test.nodeid for test, following in pairs if not passes(test, following)), "")


class Trial:
    """A pytest plugin, which takes the collected tests for itself."""

    def __init__(self, patterns, options, kept):
        self.patterns, self.options, self.kept = patterns, options, kept

    def pytest_runtestloop(self, session):
        files = sorted(f for pattern in self.patterns for f in (ROOT / "labsol_daq").glob(pattern))
        sources, tests = list(map(Source, files)), {test.nodeid: test for test in session.items}
        known, tried = self.kept.setdefault("tests", {}), self.kept.setdefault("mutants", {})
        if new := [test for name, test in tests.items() if name not in known]:
            found, self.kept["modules"] = forked(survey, sources, new)
            known |= found
        for module in self.kept["modules"]:  # once, and not in each fork
            if module not in sys.modules and module.startswith(("labsol", "scipy", "pandas")):
                import_module(module)
        gc.freeze()
        mutants = [mutant for source in sources for mutant in source.mutants()]
        random.Random(0).shuffle(mutants)
        self.total, self.results = len(mutants), {}
        quickest = sorted(known.keys() & tests.keys(), key=lambda name: known[name][0])
        for name, statement, change in mutants[: self.options.sample]:
            passed, due, spent = tried.setdefault(name, []), [], 0.0  # None once it is killed
            kills = Counter(self.kept.setdefault("kills", {}).get(change[0].file.name))
            order = sorted(quickest, key=lambda test, kills=kills: -kills[test])
            for test in order if passed is not None else ():
                if statement in known[test][1]:
                    spent += known[test][0]
                    due += [test] * (spent <= self.options.patience and test not in passed)
            if due:
                failed = forked(killer, change, [tests[test] for test in due])
                tried[name] = passed + due if failed == "" else None
                self.kept["kills"].setdefault(change[0].file.name, []).append(failed)
            self.results[name] = tried[name] is not None
        return True


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--part", choices=PARTS, action="append")
    parser.add_argument("--sample", type=int, default=550)
    parser.add_argument("--patience", type=float, default=5.0, help="CPU seconds a mutant")
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    kept = json.loads(options.keep.read_text()) if options.keep and options.keep.exists() else {}
    try:
        for part in options.part or PARTS:
            patterns, tests = map(str.split, PARTS[part])
            paths = [str(path) for test in tests for path in (ROOT / "tests").glob(test)]
            trial = Trial(patterns, options, kept.setdefault(part, {}))
            with tempfile.TemporaryDirectory() as folder:
                flags = ["-qq", "--tb=no", "--basetemp", folder, "-k", QUICK.get(part, "")]
                pytest.main([*flags, *paths], [trial])
            survivors = sorted(name for name, lives in trial.results.items() if lives)
            print(*survivors, sep="\n")
            print(
                f"{part}: {len(survivors)} survive of {len(trial.results)} tried, of {trial.total}."
            )
    finally:
        if options.keep:
            options.keep.write_text(json.dumps(kept))


if __name__ == "__main__":
    main()
