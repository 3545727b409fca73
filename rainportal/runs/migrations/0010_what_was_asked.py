from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("runs", "0009_scenarios_and_formulas_in_force")]

    operations = [migrations.AddField(model_name="run", name="asked", field=models.JSONField(null=True))]
