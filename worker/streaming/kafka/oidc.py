"""SHIM: this module is now worker.streaming.kafka.login.oidc."""

import sys

from worker.streaming.kafka.login import oidc

sys.modules[__name__] = oidc
