import pytest

from tests.user_list.staff import add_staff


@pytest.fixture(scope="module")
def server(launch_for_module):
    server = launch_for_module()
    add_staff(server, "u1", "Zoë", "Ångström", privacy="public")
    add_staff(server, "U2", "søren", "Łukasz", privacy="members")
    add_staff(server, "u3", "Işık", "O’Straße")
    add_staff(server, "u4", "100%", "de_la\\Cruz", privacy="private")
    add_staff(server, "u5", "1000", "de la/Cruz", at="south")
    add_staff(server, "u6", "Έλενα", "山田", at="south", privacy="public")
    add_staff(server, "u7", "Twin", "Same", status="pending", privacy="public")
    add_staff(server, "u8", "Twin", "Same", status="denied")
    return server
