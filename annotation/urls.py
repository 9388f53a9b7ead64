from django.urls import URLPattern, URLResolver, include, path

from annotation import api, views
from annotation.answers import flags
from annotation.exports import api as scripting
from annotation.exports import core_tables
from annotation.exports import views as exports
from annotation.imports import views as imports
from annotation.quality import guide, pages, shifts

quality = [
    path("", pages.overview, name="quality"),
    path("agreement/", pages.agreement, name="agreement"),
    path("review/", views.review_page, name="review"),
    path("review/<int:clip_id>/", views.review_page, name="review_clip"),
    path("clips/<int:clip_id>/", pages.clip_history, name="clip"),
    path("gold/", pages.gold_clips, name="gold"),
    path("gold/<int:clip_id>/", pages.change_gold, name="change_gold"),
    path("guide/", guide.edit_guide, name="guide"),
    path("annotators/<int:user_id>/", shifts.annotator_page, name="annotator"),
    path("annotators/<int:user_id>/shifts/<str:day>/", shifts.shift_page, name="shift"),
    path("annotators/<int:user_id>/notes/", shifts.leave_note, name="leave_note"),
    path("annotators/<int:user_id>/send-back/", shifts.send_back, name="send_back"),
    path("sent-back/<int:send_back_id>/restore/", shifts.restore, name="restore_work"),
]
in_study: list[URLPattern | URLResolver] = [
    path("annotate/", views.annotate, name="annotate"),
    path("annotate/coarse/", views.stage_page, {"stage": "coarse"}, name="coarse"),
    path("annotate/fine/", views.stage_page, {"stage": "fine"}, name="fine"),
    path("annotate/coarse/practice/", views.practice_page, {"stage": "coarse"}, "practise_coarse"),
    path("annotate/fine/practice/", views.practice_page, {"stage": "fine"}, "practise_fine"),
    path("quality/", include(quality)),
    path("flags/", flags.flagged_clips, name="flags"),
    path("flags/<int:clip_id>/", flags.decide, name="decide_flag"),
    path("labels/", views.save_label, name="add_label"),
    path("labels/<int:label_id>/", views.save_label, name="change_label"),
    path("labels/import/", imports.import_page, name="import_labels"),
    path("exports/", exports.export_list, name="exports"),
    path("exports/<int:export_id>/", exports.download, name="download_export"),
    path("exports/<int:export_id>/delete/", exports.delete, name="delete_export"),
    path("exports/<int:export_id>/<str:table>", exports.download, name="download_table"),
]

in_api = [
    path("studies/<slug:slug>/batches/", api.Batches.as_view(), name="api_batches"),
    path(
        "studies/<slug:slug>/participants/",
        scripting.table_view(core_tables.PARTICIPANTS),
        name="api_participants",
    ),
    path(
        "studies/<slug:slug>/recordings/list/",
        scripting.table_view(core_tables.RECORDINGS),
        name="api_recording_list",
    ),
    path("studies/<slug:slug>/clips/", scripting.table_view(core_tables.CLIPS), name="api_clips"),
    path(
        "studies/<slug:slug>/labels/", scripting.table_view(core_tables.LABELS), name="api_labels"
    ),
    path(
        "studies/<slug:slug>/label-imports/",
        imports.LabelImports.as_view(),
        name="api_import_labels",
    ),
    path("studies/<slug:slug>/exports/", scripting.Exports.as_view(), name="api_exports"),
    path(
        "studies/<slug:slug>/exports/<int:export_id>/",
        scripting.OneExport.as_view(),
        name="api_export",
    ),
    path(
        "studies/<slug:slug>/exports/<int:export_id>/download/",
        scripting.ExportFile.as_view(),
        name="api_download_export",
    ),
    path("batches/<int:batch_id>/", api.BatchLease.as_view(), name="api_batch"),
    path("tasks/<int:task_id>/answer/", api.TaskAnswer.as_view(), name="api_answer"),
    path("tasks/<int:task_id>/audio/", api.TaskAudio.as_view(), name="api_task_audio"),
    path("tasks/<int:task_id>/sensors/", api.TaskSensors.as_view(), name="api_task_sensors"),
    path("clips/<int:clip_id>/audio/", api.ClipAudio.as_view(), name="api_clip_audio"),
]

urlpatterns = [path("studies/<slug:slug>/", include(in_study)), path("api/v1/", include(in_api))]
