"""One campaign that is killed at random moments, and resumed after each."""

import threading

from labsol_daq.session.history import History
from labsol_daq.session.journal import is_session
from labsol_daq.workflows.measure.replay import replay
from tests.bench.peers import wait_until

MATRIX = sorted((t, g) for t in (25, 40, 55) for g in (1000, 400))
LONGEST_LIFE = 3.0  # s; a whole campaign takes about five
SHARE_WHILE_STARTING = 0.15


def measured(lab):
    return sorted((p["temperature"], p["irradiance"]) for p in History.read(lab.session).accepted)


def kill_and_resume(lab, random, most_kills):
    """Returns the kind of the last record at each kill."""
    acknowledged, moments = {}, []
    while True:
        program = (
            lab.start("resume", "session", "--events") if is_session(lab.session) else lab.run()
        )
        killer = threading.Timer(random.uniform(0, LONGEST_LIFE), program.kill)
        armed_by = "launch" if random.random() < SHARE_WHILE_STARTING else "start"
        for event in program.events_to_the_end():
            if event["event"] == armed_by and len(moments) < most_kills:
                killer.start()
            if event["event"] == "prompt":
                lab.flash(event["irradiance"])
            if event.get("status") == "accepted":
                acknowledged[event["flash"]] = event["p_mp"]
        killer.cancel()
        status = program.wait()
        wait_until(lambda: lab.safe)
        history = History.read(lab.session) if is_session(lab.session) else None
        kept = {point["flash"]: point["p_mp"] for point in history.accepted} if history else {}
        assert acknowledged.items() <= kept.items()
        assert not history or history.status == "unfinished" or measured(lab) == MATRIX
        if not program.killed or status == 0:
            break
        moments.append(history.last.kind if history else "no journal yet")
    assert status == 0, program.stderr
    assert measured(lab) == MATRIX
    assert replay(lab.session).difference is None
    return moments
