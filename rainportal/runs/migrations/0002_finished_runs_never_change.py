from django.db import migrations

GUARD = """
CREATE FUNCTION runs_run_is_final() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = 'A finished run never changes.';
END $$;
CREATE TRIGGER is_final
    BEFORE UPDATE OF kind, parameters, seed, requested_by, status, finished_at, method_version, software_version,
        inputs, warnings, result_json, error
    ON runs_run FOR EACH ROW WHEN (OLD.status NOT IN ('queued', 'running')) EXECUTE FUNCTION runs_run_is_final();
"""


class Migration(migrations.Migration):
    dependencies = [("runs", "0001_initial")]

    operations = [migrations.RunSQL([GUARD], "DROP FUNCTION runs_run_is_final CASCADE")]
