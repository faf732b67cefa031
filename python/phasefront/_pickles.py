"""How the measures travel through the store to the workers of `launch`."""

import hashlib
import os
import pickle
import sys
import tempfile
from pathlib import Path

import cloudpickle

from ._digest import digest
from ._measures import Measures


def pickled(measures: Measures, store: str) -> str:
    """Writes them into the store, and returns the file.

    Its name follows from their code. So the same measures keep their workers, and others replace them.
    """
    try:
        code = cloudpickle.dumps(dict(measures))
    except Exception as error:
        cure = "let each measure open its own files and connections, or keep it in a module"
        raise TypeError(f"the measures cannot be sent to the workers ({error}); {cure}") from None
    codes = sorted((name, digest(measure)) for name, measure in measures.items())
    tag = hashlib.sha256(repr(codes).encode()).hexdigest()[:16]
    path = Path(store).resolve() / "launch" / f"measures-{tag}.pickle"
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
        pickle.dump(([os.path.abspath(it) for it in sys.path], code), file)
    os.replace(file.name, path)
    return str(path)


def unpickled(path: Path) -> Measures:
    folders, code = pickle.loads(path.read_bytes())
    # A measure from a module of the user's is pickled by its name.
    sys.path[:] = dict.fromkeys(folders + sys.path)
    measures: Measures = pickle.loads(code)
    return measures
