from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("access", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="auditentry",
            name="channel",
            field=models.CharField(
                choices=[("page", "page"), ("admin", "admin"), ("api", "API"), ("command", "command")],
                max_length=10,
                verbose_name="channel",
            ),
        ),
    ]
