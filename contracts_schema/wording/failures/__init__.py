"""Why a command, a page or a request to the API cannot do what was asked."""
