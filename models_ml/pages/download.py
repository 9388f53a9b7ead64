"""A neural model as ONNX, with what a device needs to run it."""

import io
import json
import zipfile

from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from models_ml.store.model_files import load_arrays, read_encoder
from studyapp import audit
from studyapp.errors import Conflict
from studyapp.models import Role, Study
from studyapp.web.access import signed_in, study_view
from studyapp.web.refusals import shown_as_message


@study_view(Role.RESEARCHER)
def download_model(request: HttpRequest, study: Study, number: int) -> HttpResponseBase:
    record = get_object_or_404(study.trained_models, number=number)
    if "front_end" not in record.settings:
        raise Http404
    with shown_as_message(request):
        if record.needs_retraining:
            raise Conflict("It learned from data that has since been erased. Train a new one.")
        arrays = load_arrays(record)
        graphs = {
            name: arrays.pop(name).tobytes() for name in list(arrays) if name.endswith(".onnx")
        }
        if digest := record.settings.get("encoder"):
            graphs["encoder.onnx"] = read_encoder(study.pk, digest)
        about = {"detector": record.detector, "thresholds": record.thresholds}
        about |= record.settings["front_end"] | {name: one.tolist() for name, one in arrays.items()}
        with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in (*graphs.items(), ("front_end.json", json.dumps(about).encode())):
                archive.writestr(name, content)
        file.seek(0)
        audit.record(study, signed_in(request), "download", str(record))
        return FileResponse(file, as_attachment=True, filename=f"{study.slug}-model-{number}.zip")
    return redirect("model", study.slug, number)
