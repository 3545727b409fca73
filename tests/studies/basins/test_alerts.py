import pytest

from analysis.series import Series
from rainportal.runs.models import Run, Schedule
from rainportal.runs.recalculation import schedules
from rainportal.runs.worker import background, execution
from tests.builders import add_station

pytestmark = pytest.mark.django_db


def test_a_schedule_mails_the_report_once_when_a_threshold_is_passed(settings, mailoutbox):
    settings.EMAIL_HOST = "localhost"
    schedule = Schedule.objects.create(name="Morning", repeat="daily", notify="duty@example.org")
    schedule.steps.create(kind="storm-report", parameters={"thresholds": ["60:20"]})
    sent = []
    for day, wettest_mm in ((1, 19), (2, 25), (3, 5), (9, 30)):
        add_station("A", Series.of(f"2020-01-0{day}", 60, [wettest_mm] + [0] * 23))
        schedules.fire_now(schedule)
        background.work()
        execution.execute(Run.objects.get(kind="storm-report", status="queued").pk)
        background.work()
        sent.append(len(mailoutbox))
    assert sent == [0, 1, 1, 2]
    assert "A: 25.0 mm in 1 h, ending 2020-01-02 01:00" in mailoutbox[0].body
    assert "The storm at each station" in mailoutbox[0].attachments[0][1]
