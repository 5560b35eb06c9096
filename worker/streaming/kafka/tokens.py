"""SHIM: this module is now worker.streaming.kafka.login.tokens."""

import sys

from worker.streaming.kafka.login import tokens

sys.modules[__name__] = tokens
