from celery import shared_task

from routing.streets import uploads


@shared_task(name=uploads.TASK)
def import_streets(upload_id: int) -> None:
    uploads.run_import(upload_id)
