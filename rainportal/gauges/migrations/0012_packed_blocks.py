from typing import Any

import numpy as np
import psycopg
from django.db import migrations, models

from rainportal.gauges.storage import packing

# The values go out of the row, so that listing a station's blocks reads a few pages. The copy is compressed already.
STORAGE = "ALTER TABLE gauges_block SET (toast_tuple_target = 512), ALTER COLUMN packed SET STORAGE EXTERNAL"
GUARD = """
CREATE FUNCTION gauges_packed_is_kept() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = 'A stored value is never overwritten: write a new block.';
END $$;
CREATE TRIGGER packed_is_kept BEFORE UPDATE OF packed ON gauges_block FOR EACH ROW
    WHEN (NEW.length = OLD.length AND NEW.packed <> OLD.packed) EXECUTE FUNCTION gauges_packed_is_kept();
"""
# An array's binary form has a header, and then each element after its size.
HEADER_BYTES = 20
AT_ONCE = 20


def pack_current_blocks(apps: Any, editor: Any) -> None:
    def values(array: bytes, element: str) -> Any:
        return np.frombuffer(array, [("size", ">i4"), ("value", element)], offset=HEADER_BYTES)["value"]

    with psycopg.Cursor(editor.connection.connection) as cursor:
        ids = [pk for (pk,) in cursor.execute("SELECT id FROM gauges_block WHERE current ORDER BY id")]
        for first in range(0, len(ids), AT_ONCE):
            rows = cursor.execute(
                "SELECT id, array_send(depths), array_send(flags) FROM gauges_block WHERE id = ANY(%s)",
                [ids[first : first + AT_ONCE]],
                binary=True,
            ).fetchall()
            cursor.executemany(
                "UPDATE gauges_block SET packed = %s WHERE id = %s",
                [
                    (packing.pack(values(depths, ">i4"), values(flags, ">i2")), pk)
                    for pk, depths, flags in rows
                ],
            )


class Migration(migrations.Migration):
    dependencies = [("gauges", "0011_merged_telemetry")]

    operations = [
        migrations.AddField("block", "packed", models.BinaryField(null=True)),
        migrations.RunSQL(STORAGE, "ALTER TABLE gauges_block RESET (toast_tuple_target)"),
        migrations.RunSQL([GUARD], "DROP FUNCTION gauges_packed_is_kept CASCADE"),
        migrations.RunPython(pack_current_blocks, migrations.RunPython.noop),
    ]
