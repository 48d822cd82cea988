"""A fixture for tests that need Qt but are not tests of one widget."""

import pytest
from orangewidget.tests.base import GuiTest


@pytest.fixture(scope="module")
def qt():
    """The application that the widget tests use too."""
    GuiTest.setUpClass()
    yield
    GuiTest.tearDownClass()
