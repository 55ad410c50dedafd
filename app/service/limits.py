"""How much a server takes on. docs/service.md states each of these."""

REQUEST_BYTES = 2**20  # any request but an upload
UPLOAD_BYTES = 16 * 2**20
UNPACKED_BYTES = 64 * 2**20  # of an upload's workbooks
UPLOAD_FILES = 16
QUEUED_UPLOADS = 64
QUEUED_REPORTS = 16
REQUEST_SECONDS = 60  # for a request's body to come in
CONNECTIONS = 500

DAYS = 200
ORDERS = 5_000  # of a day
TRUCKS = 2_000

EVENTS_IN_REQUEST = 1_000
WAITING_EVENTS = 2_000  # of a day, for their time
QUEUED_REQUESTS = 100  # of a day, for their turn
EVENTS = 20_000  # of a day, in all
ID_CHARACTERS = 200

ROUNDS = 1_000  # after each change
SWARM_SECONDS = 20
SEARCH_SECONDS = 10
WORKERS = 1  # of a search
