"""The endpoint that saves an answer, and takes one back."""

import math
import re
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from annotation.answers.saving import marks_from, save_answer
from annotation.models import Answer, Purpose, Stage
from annotation.quality.gold import feedback_on
from annotation.queue.access import own_task
from studyapp.errors import Refusal
from studyapp.server.database import again_after_deadlock
from studyapp.web.api_base import validated

MOST_EVENTS = 200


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
    onsets_s = serializers.ListField(
        child=serializers.FloatField(),
        required=False,
        allow_null=True,
        max_length=MOST_EVENTS,
        help_text="Where each single cough begins. Leave it out if they were not counted, "
        "and in a study of another sound.",
    )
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
    labels = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="The keys of the labels that were listened for. By default, all on offer.",
    )


class TaskAnswer(APIView):
    @extend_schema(request=AnswerBody, responses=dict)
    @again_after_deadlock
    def put(self, request: Request, task_id: int) -> Response:
        """Saves an answer. Safe to repeat; a different one is a correction."""
        task = own_task(request, task_id)
        body = validated(AnswerBody, request)
        gold = body.pop("gold")
        effort, offered = body.pop("effort", None), body.pop("labels", None)
        given = [name for name, value in body.items() if value is not None]
        coarse = task.batch.stage == Stage.COARSE
        if given == ["flag"]:
            answer = save_answer(task, body["flag"], effort=effort)
        elif given == ["relevant"] and coarse:
            outcome = Answer.Outcome.YES if body["relevant"] else Answer.Outcome.NO
            answer = save_answer(task, outcome, effort=effort)
        elif given == ["events"] and not coarse:
            marks = marks_from(task, body["events"])
            gold = gold and task.batch.stage == Stage.REVIEW
            answer = save_answer(
                task, Answer.Outcome.MARKED, marks, gold=gold, effort=effort, offered=offered
            )
        else:
            expected = "relevant" if coarse else "events"
            raise Refusal(f'A {task.batch.stage} answer has either "{expected}" or "flag".')
        feedback = {"feedback": feedback_on(task)} if task.purpose == Purpose.PRACTICE else {}
        return Response({"id": task.pk, "outcome": answer.outcome} | feedback)

    @extend_schema(responses={204: None})
    @again_after_deadlock
    def delete(self, request: Request, task_id: int) -> Response:
        """Takes your answer back."""
        task = own_task(request, task_id)
        if task.latest_answer_id is not None:
            save_answer(task, Answer.Outcome.UNDONE)
        return Response(status=204)
