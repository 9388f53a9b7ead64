from django.urls import include, path

from annotation import api, views
from annotation.answers import flags
from annotation.exports import views as exports
from annotation.imports import views as imports

in_study = [
    path("annotate/", views.annotate, name="annotate"),
    path("annotate/coarse/", views.stage_page, {"stage": "coarse"}, name="coarse"),
    path("annotate/fine/", views.stage_page, {"stage": "fine"}, name="fine"),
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
    path("batches/<int:batch_id>/", api.BatchLease.as_view(), name="api_batch"),
    path("tasks/<int:task_id>/answer/", api.TaskAnswer.as_view(), name="api_answer"),
    path("tasks/<int:task_id>/audio/", api.TaskAudio.as_view(), name="api_task_audio"),
    path("clips/<int:clip_id>/audio/", api.ClipAudio.as_view(), name="api_clip_audio"),
]

urlpatterns = [path("studies/<slug:slug>/", include(in_study)), path("api/v1/", include(in_api))]
