from django.urls import path

from questionnaires.entry.views import form

app_name = "review"
urlpatterns = [
    path("responses/<uuid:response_id>/", form, name="response"),
    path("visits/<uuid:visit_id>/sign/", form, name="sign_visit"),
    path("participants/<uuid:participant_id>/otu/sign/", form, name="sign_otu"),
    path("queries/", form, name="queries"),
]
