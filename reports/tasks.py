from celery import shared_task

from reports import building


@shared_task
def build_report(report_id: str) -> None:
    building.build(report_id)


@shared_task
def sweep() -> None:
    """Run by the scheduler several times in each lease."""
    from reports.services import start_weekly_reports  # it queues the task above

    for report_id in building.recover():
        build_report.delay(str(report_id))
    start_weekly_reports()
