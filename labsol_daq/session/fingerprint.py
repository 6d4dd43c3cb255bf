"""A session's identity and the digest of its data. Issued reports rely on both never changing."""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from labsol_daq.session.outline import stored_rows

# What a result rests on. The heaters' later state and an issued report are no part of it.
DATA = (
    "setup",
    "start",
    "scan",
    "flash",
    "point",
    "discard",
    "command",
    "notice",
    "warning",
    "end",
)
IDENTITY_DIGITS = 12


class Fingerprint(NamedTuple):
    session: str  # from its first record, so that it holds for a copy and under another name
    digest: str  # SHA-256


def read_fingerprint(session: str | Path) -> Fingerprint:
    """An exclusion that was undone leaves no trace in it."""
    digest, identity, excluded = hashlib.sha256(), "", {}
    for _, elapsed, time, _, kind, data, content in stored_rows(session):
        if kind in DATA:
            digest.update(f"{kind} {elapsed:.3f} {time} {data} {len(content or b'')}\n".encode())
            digest.update(content or b"")
            identity = identity or digest.hexdigest()[:IDENTITY_DIGITS]
        elif kind == "exclusion":
            exclusion = json.loads(data)
            excluded[exclusion["flash"]] = exclusion["excluded"] and exclusion["reason"]
    digest.update(json.dumps(sorted(item for item in excluded.items() if item[1])).encode())
    return Fingerprint(identity, digest.hexdigest())
