import socket

import pytest

from leafsight.drivers.simulated.drive import Drive


@pytest.fixture(scope="session")
def drive():
    """Five seconds, across the top of an hour, with no fix in the middle."""
    return Drive(length_m=50, speed_m_s=10, outage_m=(24, 36))


@pytest.fixture(scope="session")
def datagrams(drive):
    return list(drive.datagrams())


@pytest.fixture
def port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
