from django.urls import include, path

from operations import trail_pages

urlpatterns = [
    path("account/", include("allauth.urls")),
    path("studies/<uuid:study_id>/trail/", trail_pages.study_trail, name="study_trail"),
]
