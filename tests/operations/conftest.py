from tests.lifecycle.conftest import site

__all__ = ["site"]
