"""Records in words, for the terminal, the console and notifications alike."""

from labsol_daq.language.speech import worded
from labsol_daq.session.records import CommandName, Entry, PointData, SafeData, Said, Status
from labsol_drivers.words import Words

SIMULATED = Words("SIMULATED")
NOT_SAFE = Words("NOT SAFE: cut the power by hand.")
ENDINGS: dict[Status, str] = {
    "complete": Words("Complete"),
    "incomplete": Words("Ended with points missing"),
    "stopped": Words("Stopped"),
    "interrupted": Words("Interrupted"),
    "fault": Words("Fault"),
}
COMMANDS: dict[CommandName, str] = {
    "pause": Words("Pause"),
    "resume": Words("Resume"),
    "skip": Words("Skip"),
    "skip_temperature": Words("Skip temperature"),
    "retake": Words("Retake"),
    "stop": Words("Stop"),
}
ROUTINE = ("gate", "prompt", "instruction", "cooling", "shutdown")


def said(data: Said) -> str:
    """A record's message, with the wording that lets it be translated."""
    return worded(data["message"], data.get("wording"))


def heaters_then(safe: SafeData) -> str:
    """A journal tells how a run left the heaters. How they are now is the rig's to tell."""
    return Words("When this run ended: {said}", said=said(safe))


def reason_of(point: PointData) -> str:
    return worded(point["reason"], point.get("wording"))


def values_of(point: PointData) -> str:
    """Of an accepted point."""
    return Words(
        "{g:.0f} W/m², {t:.2f} °C ±{spread:.2f} K: Isc {i_sc:.4g} A, Voc {v_oc:.4g} V, "
        "Pmp {p_mp:.4g} W",
        g=point["measured_irradiance"],
        t=point["measured_temperature"],
        spread=point["nonuniformity"],
        i_sc=point["i_sc"],
        v_oc=point["v_oc"],
        p_mp=point["p_mp"],
    )


def sentence(record: Entry) -> str:
    """A record of any kind, known or not; empty for the routine ones."""
    match record.kind:
        case "point":
            point, flash = record.data, record.data["flash"]
            if point["status"] == "part":
                return Words("Flash {flash} is kept as one sweep of its point.", flash=flash)
            if point["status"] != "accepted":
                return Words("Flash {flash} is rejected: {why}.", flash=flash, why=reason_of(point))
            return Words(
                "Flash {flash} is accepted: {values}.", flash=flash, values=values_of(point)
            )
        case "command" if record.data["name"] == "note":
            return Words("Note: {text}", text=record.data["text"])
        case "command" if record.data["name"] in COMMANDS:
            command = COMMANDS[record.data["name"]]
            return Words("{command} ({source}).", command=command, source=record.data["source"])
    data: dict[str, object] = dict(record.data)
    if record.kind in ROUTINE or not data.get("message"):
        return ""
    return worded(str(data["message"]), data.get("wording"))


def describe_duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{minutes} min" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02d} min"
