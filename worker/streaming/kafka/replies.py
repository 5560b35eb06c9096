"""SHIM: this module is now worker.streaming.kafka.protocol.replies."""

import sys

from worker.streaming.kafka.protocol import replies

sys.modules[__name__] = replies
