"""The routes of annotation's pages and endpoints."""

from django.urls import URLPattern, URLResolver, include, path

from annotation.answers import views as flags
from annotation.answers.api import TaskAnswer
from annotation.events.views import save_label
from annotation.exports import api as exports_api
from annotation.exports import core_tables
from annotation.exports import views as exports
from annotation.exports.api_base import table_view
from annotation.imports.api import LabelImports
from annotation.imports.views import import_page
from annotation.quality.views import annotators, guide, labels
from annotation.queue import api, views

quality = [
    path("", labels.overview, name="quality"),
    path("agreement/", labels.agreement, name="agreement"),
    path("review/", views.review_page, name="review"),
    path("review/<int:clip_id>/", views.review_page, name="review_clip"),
    path("clips/<int:clip_id>/", labels.clip_history, name="clip"),
    path("gold/", labels.gold_clips, name="gold"),
    path("gold/<int:clip_id>/", labels.change_gold, name="change_gold"),
    path("guide/", guide.edit_guide, name="guide"),
    path("annotators/<int:user_id>/", annotators.annotator_page, name="annotator"),
    path("annotators/<int:user_id>/shifts/<str:day>/", annotators.shift_page, name="shift"),
    path("annotators/<int:user_id>/notes/", annotators.leave_note, name="leave_note"),
    path("annotators/<int:user_id>/send-back/", annotators.send_back, name="send_back"),
    path("sent-back/<int:send_back_id>/restore/", annotators.restore, name="restore_work"),
]
in_study: list[URLPattern | URLResolver] = [
    path("annotate/", views.annotate, name="annotate"),
    path("annotate/coarse/", views.stage_page, {"stage": "coarse"}, name="coarse"),
    path("annotate/fine/", views.stage_page, {"stage": "fine"}, name="fine"),
    path("annotate/check/", views.stage_page, {"stage": "check"}, name="check"),
    path("annotate/check/practice/", views.practice_page, {"stage": "check"}, "practise_check"),
    path("annotate/coarse/practice/", views.practice_page, {"stage": "coarse"}, "practise_coarse"),
    path("annotate/fine/practice/", views.practice_page, {"stage": "fine"}, "practise_fine"),
    path("quality/", include(quality)),
    path("flags/", flags.flagged_clips, name="flags"),
    path("flags/<int:clip_id>/", flags.decide, name="decide_flag"),
    path("labels/", save_label, name="add_label"),
    path("labels/<int:label_id>/", save_label, name="change_label"),
    path("labels/import/", import_page, name="import_labels"),
    path("exports/", exports.export_list, name="exports"),
    path("exports/<int:export_id>/", exports.download, name="download_export"),
    path("exports/<int:export_id>/delete/", exports.delete, name="delete_export"),
    path("exports/<int:export_id>/<str:table>", exports.download, name="download_table"),
]

in_api = [
    path("studies/<slug:slug>/batches/", api.Batches.as_view(), name="api_batches"),
    path(
        "studies/<slug:slug>/participants/",
        table_view(core_tables.PARTICIPANTS),
        name="api_participants",
    ),
    path(
        "studies/<slug:slug>/recordings/list/",
        table_view(core_tables.RECORDINGS),
        name="api_recording_list",
    ),
    path("studies/<slug:slug>/clips/", table_view(core_tables.CLIPS), name="api_clips"),
    path("studies/<slug:slug>/labels/", table_view(core_tables.LABELS), name="api_labels"),
    path(
        "studies/<slug:slug>/label-imports/",
        LabelImports.as_view(),
        name="api_import_labels",
    ),
    path("studies/<slug:slug>/exports/", exports_api.Exports.as_view(), name="api_exports"),
    path(
        "studies/<slug:slug>/exports/<int:export_id>/",
        exports_api.OneExport.as_view(),
        name="api_export",
    ),
    path(
        "studies/<slug:slug>/exports/<int:export_id>/download/",
        exports_api.ExportFile.as_view(),
        name="api_download_export",
    ),
    path("batches/<int:batch_id>/", api.BatchLease.as_view(), name="api_batch"),
    path("tasks/<int:task_id>/answer/", TaskAnswer.as_view(), name="api_answer"),
    path("tasks/<int:task_id>/audio/", api.TaskAudio.as_view(), name="api_task_audio"),
    path("tasks/<int:task_id>/sensors/", api.TaskSensors.as_view(), name="api_task_sensors"),
    path("clips/<int:clip_id>/audio/", api.ClipAudio.as_view(), name="api_clip_audio"),
]

urlpatterns = [path("studies/<slug:slug>/", include(in_study)), path("api/v1/", include(in_api))]
