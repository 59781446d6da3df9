from django.urls import path
from django.views.generic import TemplateView

_blank = TemplateView.as_view(template_name="base.html")

app_name = "coordination"
urlpatterns = [
    path("studies/", _blank, name="studies"),
    path("studies/<uuid:study_id>/", _blank, name="dashboard"),
    path("studies/<uuid:study_id>/set-up/", _blank, name="setup"),
    path("studies/<uuid:study_id>/wording/", _blank, name="wording"),
    path("studies/<uuid:study_id>/staff/", _blank, name="staff"),
    path("welcome/<str:token>/", _blank, name="first_administrator"),
]
