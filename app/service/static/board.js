// Reading the board, which is the server's picture of a day.

/** @type {(board: Api.Board) => TruckStop[]} */
export const stopsOf = (board) =>
  board.trucks.flatMap(({ truck, trips }) => trips.flatMap((trip) => trip.stops.map((stop) => ({ truck, ...stop }))));

/** @param {Api.Stop} stop */
export const isLate = (stop) => ["late", "deferred"].includes(stop.state);
