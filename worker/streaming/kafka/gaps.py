"""SHIM: this module is now worker.streaming.kafka.protocol.gaps."""

import sys

from worker.streaming.kafka.protocol import gaps

sys.modules[__name__] = gaps
