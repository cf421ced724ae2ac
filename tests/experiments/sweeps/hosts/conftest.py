import pytest
from namespaces import three_hosts, why_no_hosts


@pytest.fixture
def hosts(request):
    if reason := why_no_hosts():
        (pytest.fail if request.node.get_closest_marker("cluster") else pytest.skip)(reason)
    with three_hosts() as made:
        yield made
