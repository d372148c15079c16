import pytest

from ctwz.codecs.unpack.encoder import writing


@pytest.fixture(autouse=True)
def every_block_rebuilds():
    """The encoder hides a fault by leaving the block packed. No test may meet one unawares."""
    before = writing.failures["blocks"]
    yield
    assert writing.failures["blocks"] == before
