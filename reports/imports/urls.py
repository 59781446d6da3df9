from django.urls import path

from reports.imports import views

app_name = "imports"
urlpatterns = [
    path("score/", views.score, name="score"),
    path("studies/<uuid:study_id>/imports/", views.start, name="start"),
]
