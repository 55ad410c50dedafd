"""How much a server takes on. docs/service.md states each of these."""

REQUEST_BYTES = 2**20  # any request but an upload
UPLOAD_BYTES = 16 * 2**20
HELD_BYTES = 256 * 2**20  # of all the requests under way
UNPACKED_BYTES = 64 * 2**20  # of an upload's workbooks
UPLOAD_FILES = 16
FORM_FIELDS = 64
READERS = 3  # processes that read uploads and tables of events
READING_BYTES = 2**30  # of each one's memory
READING_SECONDS = 20  # of the processor, for one upload
UPLOADS_AT_ONCE = READERS - 1
QUEUED_UPLOADS = 64
QUEUED_REPORTS = 16
QUEUED_FOR_ROUTER = 64  # maps, and as many requests with new positions
ROUTER_AT_ONCE = 4
ROUTER_SECONDS = 5  # for each try
QUEUED_BACKUPS = 4
REQUEST_SECONDS = 60  # for a request's body to come in
IDLE_SECONDS = 20  # of a connection on which nothing moves
CONNECTIONS = 500

DAYS = 200
DRAFTS = 8  # days that are being set up on the page
ORDERS = 5_000  # of a day
ORDER_ROWS = 100_000  # of a table, which may have several lines to an order, and several days
TRUCKS = 2_000

EVENTS_IN_REQUEST = 1_000
WAITING_EVENTS = 2_000  # of a day, for their time
QUEUED_REQUESTS = 100  # of a day, for their turn
EVENTS = 20_000  # of a day, in all
EVENTS_SHOWN = 1_000  # the last ones, on the page
ID_CHARACTERS = 200

ROUNDS = 1_000  # after each change
SWARM_SECONDS = 20
SEARCH_SECONDS = 10
WORKERS = 1  # of a search
