from django.urls import path

from questionnaires.entry import printing, views

app_name = "entry"
urlpatterns = [
    path("forms/<uuid:slot_id>/", views.enter, name="form"),
    path("forms/<uuid:slot_id>/draft/", views.save_draft, name="draft"),
    path("studies/<uuid:study_id>/blank-forms/<slug:instrument_id>/", printing.blank_form, name="print"),
]
