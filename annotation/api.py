"""What the annotation pages and scripts call. Replies carry no name, date or score."""

import math
import re
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from annotation.answers.saving import marks_from, save_answer
from annotation.models import Answer, Batch, Purpose, Stage, Task
from annotation.quality.gold import feedback_on
from annotation.quality.review import case_of
from annotation.queue.batches import claim_batch, claim_for_review, release
from ingest.models import Clip
from ingest.recordings.playback import clip_response
from ingest.sensors.alignment import for_drawing
from studyapp.errors import Refusal
from studyapp.models import ApiToken, Role
from studyapp.server.database import again_after_deadlock
from studyapp.web.access import LISTENERS, OVERSEERS, require, signed_in, study_for
from studyapp.web.api_base import AcceptAnyMediaType, validated

MOST_EVENTS = 200


class BatchRequest(serializers.Serializer):
    stage = serializers.ChoiceField(Stage.choices)
    practice = serializers.BooleanField(default=False)
    clip = serializers.IntegerField(required=False, min_value=0, max_value=2**62)


class EffortBody(serializers.Serializer):
    open_s = serializers.FloatField(min_value=0, max_value=10**7)
    listened_s = serializers.FloatField(min_value=0, max_value=10**7)
    replays = serializers.IntegerField(min_value=0, max_value=10**7)
    tools = serializers.DictField(
        child=serializers.IntegerField(min_value=0, max_value=10**7), default=dict
    )

    def validate_tools(self, tools: dict[str, int]) -> dict[str, int]:
        if len(tools) > 50 or not all(re.fullmatch("[a-zA-Z ]{1,30}", name) for name in tools):
            raise serializers.ValidationError("Give up to 50 tools, named in up to 30 letters.")
        return tools

    def validate(self, effort: dict[str, Any]) -> dict[str, Any]:
        if math.isnan(effort["open_s"] + effort["listened_s"]):
            raise serializers.ValidationError("Times must be numbers.")
        return effort


class EventInClip(serializers.Serializer):
    start_s = serializers.FloatField()
    end_s = serializers.FloatField()
    proposal = serializers.IntegerField(required=False, min_value=0)

    def get_fields(self) -> dict[str, serializers.Field]:
        # Declared here because `label` and `source` are also attributes of every field.
        optional = {
            name: serializers.CharField(default="", allow_blank=True)
            for name in ("source", "confidence", "noise")
        }
        return super().get_fields() | {"label": serializers.CharField()} | optional


class AnswerBody(serializers.Serializer):
    relevant = serializers.BooleanField(default=None, allow_null=True)
    events = serializers.ListField(child=EventInClip(), required=False, max_length=MOST_EVENTS)
    flag = serializers.ChoiceField(Answer.FLAGS, required=False)
    gold = serializers.BooleanField(default=False)
    effort = EffortBody(required=False)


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


class TaskAnswer(APIView):
    @extend_schema(request=AnswerBody, responses=dict)
    @again_after_deadlock
    def put(self, request: Request, task_id: int) -> Response:
        """Saves an answer. Safe to repeat; a different one is a correction."""
        task = _own_task(request, task_id)
        body = validated(AnswerBody, request)
        gold, effort = body.pop("gold"), body.pop("effort", None)
        given = [name for name, value in body.items() if value is not None]
        coarse = task.batch.stage == Stage.COARSE
        if given == ["flag"]:
            answer = save_answer(task, body["flag"], effort=effort)
        elif given == ["relevant"] and coarse:
            outcome = Answer.Outcome.YES if body["relevant"] else Answer.Outcome.NO
            answer = save_answer(task, outcome, effort=effort)
        elif given == ["events"] and not coarse:
            marks, gold = (
                marks_from(task, body["events"]),
                gold and task.batch.stage == Stage.REVIEW,
            )
            answer = save_answer(task, Answer.Outcome.MARKED, marks, gold=gold, effort=effort)
        else:
            expected = "relevant" if coarse else "events"
            raise Refusal(f'A {task.batch.stage} answer has either "{expected}" or "flag".')
        feedback = {"feedback": feedback_on(task)} if task.purpose == Purpose.PRACTICE else {}
        return Response({"id": task.pk, "outcome": answer.outcome} | feedback)

    @extend_schema(responses={204: None})
    @again_after_deadlock
    def delete(self, request: Request, task_id: int) -> Response:
        """Takes your answer back."""
        task = _own_task(request, task_id)
        if task.latest_answer_id is not None:
            save_answer(task, Answer.Outcome.UNDONE)
        return Response(status=204)


class TaskAudio(APIView):
    content_negotiation_class = AcceptAnyMediaType

    @GIVES_AUDIO
    def get(self, request: Request, task_id: int) -> HttpResponse:
        """The task's clip, as 16 kHz mono WAV."""
        task = _own_task(request, task_id)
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
        clip = _own_task(request, task_id).clip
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


def _own_task(request: Request, task_id: int) -> Task:
    user = signed_in(request)
    tasks = Task.objects.select_related("batch__study", "clip__recording", "clip__status")
    task = get_object_or_404(tasks, pk=task_id, batch__annotator=user)
    task.clip.recording.study = task.batch.study
    roles = (Role.REVIEWER,) if task.batch.stage == Stage.REVIEW else LISTENERS
    require(task.batch.study, user, *roles)
    return task
