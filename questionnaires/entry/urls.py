from django.urls import path

from questionnaires.entry import views

app_name = "entry"
urlpatterns = [
    path("forms/<uuid:slot_id>/", views.form, name="form"),
    path("studies/<uuid:study_id>/blank-forms/<slug:instrument_id>/", views.form, name="print"),
]
