"""What a fit says at any pH."""

import tempfile
from pathlib import Path
from typing import Any

from polyion import InputError, predict
from polyion.explorer.form import Form, command
from polyion.explorer.work import Answer, Progress, csv_text, finite

MAX_VALUES = 200  # of the pH
FIT_FILE = "fit.json"  # unless `name` says what the page's download is called


def predicted(content: bytes, form: Form, progress: Progress) -> Answer:
    """Answer with what `predict` gives for the saved fit in `content`."""
    pH = form.pH_values(MAX_VALUES)
    conditions: dict[str, Any] = {
        name: form.optional(name) for name in ("ionic_strength", "length")
    }
    number: Any = form.optional("set")
    name = form.text("name", FIT_FILE)[:255]
    progress(0)
    with tempfile.TemporaryDirectory() as folder:  # `predict` reads a saved fit from its file
        path = Path(folder, FIT_FILE)
        path.write_bytes(content)
        try:
            result = predict(path, pH, number=number, **conditions)
        except InputError as error:
            raise InputError(
                str(error).replace(str(path), "the fit"), error.code, error.setting
            ) from None
    rows = result.to_dataframe().reset_index()
    return {
        "columns": {str(key): finite(rows[key].to_numpy(float)) for key in rows},
        "csv": csv_text(result),
        "command": command(["predict", name], {"pH": pH, **conditions, "set": number}),
    }
