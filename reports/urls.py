from django.urls import path

from reports import views

app_name = "reports"
urlpatterns = [
    path("studies/<uuid:study_id>/reports/", views.report_list, name="list"),
    path("participants/<uuid:participant_id>/record.pdf", views.participant_record, name="participant_record"),
]
