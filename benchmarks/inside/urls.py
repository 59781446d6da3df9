from django.contrib.auth.decorators import login_not_required
from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.csrf import csrf_exempt

from trialsite import urls


@login_not_required
@csrf_exempt
def bare_insert(request: HttpRequest) -> HttpResponse:
    """The baseline for saving an answer."""
    with connection.cursor() as cursor:
        cursor.execute("INSERT INTO bare (body) VALUES (%s)", [request.body.decode()])
    return HttpResponse("{}", content_type="application/json")


urlpatterns = [path("bare/", bare_insert), *urls.urlpatterns]
