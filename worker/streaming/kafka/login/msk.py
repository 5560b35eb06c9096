"""Tokens for Amazon MSK, signed with the process's own AWS credentials."""

import time

from worker.failure import UsageError
from worker.streaming.kafka.login.tokens import NoToken, Token

# A token says 15 minutes, but is void once the temporary credentials that signed it expire. Signing anew is cheap.
_LONGEST_SECONDS = 300


class IamSigner:
    name = "the AWS credential chain"
    advice = "check RYOKIN_MSK_REGION, the AWS credentials, and that their policy allows kafka-cluster:Connect"

    def __init__(self, region: str) -> None:
        """Raise `UsageError` if Amazon's signer is not installed."""
        try:
            from aws_msk_iam_sasl_signer.MSKAuthTokenProvider import generate_auth_token
        except ImportError:
            raise UsageError(
                "RYOKIN_MSK_REGION needs Amazon's signer, which is not installed; "
                "install Ryokin with its extra: pip install '.[msk]'"
            ) from None
        self._sign, self._region = generate_auth_token, region

    def fetch(self) -> Token:
        try:
            value, expires_ms = self._sign(self._region)
        except AttributeError:  # How the signer meets a chain that found nothing.
            raise NoToken(
                "RYOKIN_MSK_REGION is set, and no AWS credentials were found; "
                "give the process a role, AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
            ) from None
        return Token(value, min(expires_ms / 1000 - time.time(), _LONGEST_SECONDS))
