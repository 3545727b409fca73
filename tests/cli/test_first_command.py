from tests.system.installation import Installation


def test_createsuperuser_can_be_the_first_command_of_a_new_installation(tmp_path):
    new = Installation(tmp_path / "home", DJANGO_SUPERUSER_PASSWORD="a long password 7")
    done = new.run("createsuperuser", "--no-input", "--username", "first", "--email", "first@example.org")
    assert done.stdout == "Superuser created successfully.\n"
