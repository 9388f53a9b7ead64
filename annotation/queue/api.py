"""The endpoints that hand out batches and their audio. No reply has a name, date or score."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from annotation.models import Answer, Batch, Stage
from annotation.quality.review import case_of
from annotation.queue.access import own_task
from annotation.queue.batches import claim_batch, claim_for_review, release
from ingest.models import Clip
from ingest.recordings.playback import clip_response
from ingest.sensors.alignment import for_drawing
from studyapp.models import ApiToken, Role
from studyapp.server.database import again_after_deadlock
from studyapp.web.access import LISTENERS, OVERSEERS, require, signed_in, study_for
from studyapp.web.api_base import AcceptAnyMediaType, validated


class BatchRequest(serializers.Serializer):
    stage = serializers.ChoiceField(Stage.choices)
    practice = serializers.BooleanField(default=False)
    clip = serializers.IntegerField(required=False, min_value=0, max_value=2**62)


class TaskBody(serializers.Serializer):
    id = serializers.IntegerField()
    audio_url = serializers.CharField()
    duration_s = serializers.FloatField()
    proposals = serializers.ListField(child=serializers.DictField(), required=False)


class BatchBody(serializers.Serializer):
    id = serializers.IntegerField(allow_null=True)
    size = serializers.IntegerField()
    tasks = TaskBody(many=True)
    held_by_others = serializers.IntegerField()
    left_for_others = serializers.IntegerField()
    target = serializers.CharField(
        required=False, help_text="The label that the study looks for, unless that is cough."
    )


GIVES_AUDIO = extend_schema(
    parameters=[OpenApiParameter("context", int, description="1 adds a second on each side.")],
    responses={(200, "audio/wav"): bytes},
)


class Batches(APIView):
    @extend_schema(request=BatchRequest, responses=BatchBody)
    @again_after_deadlock
    def post(self, request: Request, slug: str) -> Response:
        """What is left of your batch, or else a new one."""
        user = signed_in(request)
        study = study_for(user, slug, *LISTENERS)
        asked = validated(BatchRequest, request)
        reviewing = asked["stage"] == Stage.REVIEW
        if reviewing:
            require(study, user, Role.REVIEWER)
        if reviewing and "clip" in asked:
            clip = get_object_or_404(Clip, recording__study=study, pk=asked["clip"])
            claim = claim_for_review(study, user, clip)
        else:
            practice = asked["practice"] and not reviewing
            claim = claim_batch(study, user, asked["stage"], practice=practice)
        tasks = [
            {
                "id": task.pk,
                "audio_url": reverse("api_task_audio", args=[task.pk]),
                "duration_s": task.clip.duration_s,
            }
            | ({"proposals": task.proposals} if task.proposals else {})
            | (case_of(task.clip) if reviewing else {})
            for task in claim.tasks
        ]
        return Response(
            {
                "id": claim.batch.pk if claim.batch else None,
                "size": claim.batch.tasks.count() if claim.batch else 0,
                "tasks": tasks,
                "held_by_others": claim.held_by_others,
                "left_for_others": claim.left_for_others,
            }
            | ({} if study.sound.is_cough else {"target": study.target})
        )


class BatchLease(APIView):
    @extend_schema(responses={204: None})
    @again_after_deadlock
    def delete(self, request: Request, batch_id: int) -> Response:
        """Hands back what you have not answered."""
        batch = get_object_or_404(Batch, pk=batch_id, annotator=signed_in(request))
        require(batch.study, batch.annotator, *LISTENERS)
        release(Batch.objects.filter(pk=batch.pk))
        return Response(status=204)


class TaskAudio(APIView):
    content_negotiation_class = AcceptAnyMediaType

    @GIVES_AUDIO
    def get(self, request: Request, task_id: int) -> HttpResponse:
        """The task's clip, as 16 kHz mono WAV."""
        task = own_task(request, task_id)
        status, own = task.clip.status, task.latest_answer
        # Whoever raised the flag has heard the clip, and may yet undo it.
        flagged_it = own is not None and own.outcome in Answer.FLAGS and not status.flag_upheld
        private = status.flag == Answer.Outcome.PRIVATE
        if private and not flagged_it:
            raise Http404("This clip was flagged as private.")
        if task.batch.released and own is None:
            raise Http404("This clip is no longer in your batch.")
        return clip_response(request._request, task.clip, is_withheld=private)


class TaskSensors(APIView):
    @extend_schema(responses=dict)
    def get(self, request: Request, task_id: int) -> Response:
        """Sensor readings during the task's clip, at 20 Hz."""
        clip = own_task(request, task_id).clip
        if clip.status.flag == Answer.Outcome.PRIVATE:
            raise Http404("This clip was flagged as private.")
        return Response(for_drawing(clip.recording, clip.span))


class ClipAudio(APIView):
    content_negotiation_class = AcceptAnyMediaType

    @GIVES_AUDIO
    def get(self, request: Request, clip_id: int) -> HttpResponse:
        """A clip, as 16 kHz mono WAV. With a token, it needs the audio role."""
        clips = Clip.objects.select_related("recording__study", "status")
        clip = get_object_or_404(clips, pk=clip_id)
        private = clip.status.flag == Answer.Outcome.PRIVATE
        roles = (Role.COORDINATOR,) if private else OVERSEERS
        require(clip.recording.study, signed_in(request), *roles)
        if isinstance(request.auth, ApiToken):  # A script could fetch every clip.
            require(clip.recording.study, signed_in(request), Role.AUDIO)
        return clip_response(request._request, clip, is_withheld=private)
