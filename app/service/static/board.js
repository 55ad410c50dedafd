// Reading the board, which is the server's picture of a day.

export const stopsOf = (board) =>
  board.trucks.flatMap(({ truck, trips }) => trips.flatMap((trip) => trip.stops.map((stop) => ({ truck, ...stop }))));

export const isLate = (stop) => ["late", "deferred"].includes(stop.state);
