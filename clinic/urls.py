from django.urls import path
from django.views.generic import TemplateView

page = TemplateView.as_view(template_name="base.html")

app_name = "clinic"
urlpatterns = [
    path("today/", page, name="worklist"),
    path("alerts/", page, name="alerts"),
    path("participants/", page, name="participants"),
    path("participants/<uuid:participant_id>/", page, name="participant"),
    path("participants/<uuid:participant_id>/exit/<slug:event>/", page, name="exit"),
    path("studies/<uuid:study_id>/enrol/", page, name="enrol"),
]
