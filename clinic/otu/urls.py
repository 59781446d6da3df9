from django.urls import URLPattern

app_name = "otu"
urlpatterns: list[URLPattern] = []
