"""The views that download a model, choose the active one, and set the study's encoder."""

import io
import json
import zipfile

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from models_ml.store.active_model import activate, refuse_if_it_learned_erased_data
from models_ml.store.model_files import load_arrays, read_encoder
from models_ml.store.own_encoder import propose_encoder, use_shipped_encoder
from studyapp import audit
from studyapp.errors import Refusal
from studyapp.models import Role, Study
from studyapp.web.access import signed_in, study_view
from studyapp.web.refusals import shown_as_message


@study_view(Role.RESEARCHER)
def download_model(request: HttpRequest, study: Study, number: int) -> HttpResponseBase:
    """Reply with a neural model as ONNX, with what a device needs to run it."""
    record = get_object_or_404(study.trained_models, number=number)
    if "front_end" not in record.settings:
        raise Http404
    with shown_as_message(request):
        refuse_if_it_learned_erased_data(record)
        arrays = load_arrays(record)
        graphs = {
            name: arrays.pop(name).tobytes() for name in list(arrays) if name.endswith(".onnx")
        }
        if digest := record.settings.get("encoder"):
            graphs["encoder.onnx"] = read_encoder(study.pk, digest)
            if record.counter:
                graphs["counter.onnx"] = read_encoder(study.pk, record.counter)
        about = {
            "detector": record.detector,
            "target": study.target,
            "thresholds": record.thresholds,
        }
        about["episode_gap_s"] = study.episode_gap
        about |= record.settings["front_end"] | {name: one.tolist() for name, one in arrays.items()}
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in (*graphs.items(), ("front_end.json", json.dumps(about).encode())):
                archive.writestr(name, content)
        file.seek(0)
        audit.record(study, signed_in(request), "download", str(record))
        return FileResponse(file, as_attachment=True, filename=f"{study.slug}-model-{number}.zip")
    return redirect("model", study.slug, number)


@study_view(Role.RESEARCHER)
@require_POST
def choose(request: HttpRequest, study: Study, number: int) -> HttpResponse:
    """Make a model the active one, pinned or not."""
    record = get_object_or_404(study.trained_models, number=number)
    with shown_as_message(request):
        activate(record, pinned="unpin" not in request.POST, by=signed_in(request))
        until = "until you unpin it" if record.pinned else "until a new model is better"
        messages.success(request, f"{record} is in use {until}.")
    return redirect("models", study.slug)


@study_view(Role.RESEARCHER)
@require_POST
def set_encoder(request: HttpRequest, study: Study) -> HttpResponse:
    with shown_as_message(request):
        if "shipped" in request.POST:
            use_shipped_encoder(study, signed_in(request))
        elif file := request.FILES.get("encoder"):
            propose_encoder(study, file.read(), signed_in(request))
        else:
            raise Refusal("Choose an ONNX file.")
    return redirect("models", study.slug)
