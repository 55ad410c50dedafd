"""The table of trucks, which reads whatever the table of orders does."""

import pytest
from table_support import fault, load

import tara

TWO = 'format = 2\ndepot = "D"\n'
PLACED = "order,lat,lon,pallets\nO1,-36.86,174.77,5\nO2,-37.80,175.29,4\n"
DEPOTS = "depot_id,latitude,longitude\nNORTH,-36.85,174.76\nSOUTH,-37.79,175.28\n"


def placed(trucks, more="", orders=PLACED, **others):
    return load(orders, None, f"format = 2\n{more}", trucks=trucks, **others)


def position(day, place):
    return tuple(day.travel.coordinates[day.travel.index[place]])


@pytest.mark.parametrize(
    "table",
    [
        "vehicle_id,vehicle_name,capacity,shift_start,shift_end\nK1,Small van,10,07:00,17:00",
        "Truck name,Truck ID,Capacity,Shift\nSmall van,K1,10 pallets,7 AM - 5 PM",
        "Van,Boxes,Shift\nK1,10 boxes,07:00-17:00",
        "Van no,Max load,Available from,Available until\nK1,10,07:00,17:00",
        "Truck,Capacity,Shift start time,Shift end time\nK1,10,07:00,17:00",
        "truck,capacity,tw_start,tw_end\nK1,10,07:00,17:00",
        "truck,capacity,earliest,latest\nK1,10,07:00,17:00",
        "Truck,Capacity,Shift,\nK1,10,07:00,17:00",
        "Truck,Capacity,Shift,\n,,from,to\nK1,10,07:00,17:00",
        "Truck,Capacity,Shift\n,-,-\nK1,10,07:00-17:00",
        "Truck,Capacity,Shift\nK1,10,07:00-17:00\nSum,10\nExported on 17 March",
        "Truck,Capacity,Shift\nK1,10,07:00-17:00\nTotal trucks:,10",
        "Truck,Capacity,Shift,Location\nK1,10,07:00-17:00,D",
    ],
)
def test_spellings(table):
    [truck] = load(trucks=table, more=TWO).trucks
    assert (truck.own_name, truck.capacity, truck.starts, truck.ends) == ("K1", 10, 7, 17)


def test_a_truck_may_be_called_total():
    day = load(trucks="truck,capacity\nTotal Express 1,10\nTotal,10", more=TWO)
    assert list(day.fleet) == ["Total Express 1"]


def test_a_shift_of_any_time():
    [truck] = load(trucks="truck,shift,finish\nK1,all day,Last stop.", more=TWO).trucks
    assert (truck.starts, truck.ends, truck.finish) == (None, None, "last stop")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("capacity", "N/A"), ("capacity", "-"), ("max_weight", "null"), ("max_orders", "none")],
)
def test_a_limit_that_is_not_known_is_refused(header, cell):
    message = fault(trucks=f"truck,{header}\nK1,{cell}", more=TWO)
    assert f"row 2, column '{header}': '{cell}' is not a number" in message


def test_another_value_that_is_not_known_is_named():
    orders = "order,location,pallets,weight\nA,X,n/a,5"
    day = load(orders, trucks="truck,shift,max_weight,max_volume\nK1,N/A,9,none", more=TWO)
    assert day.warnings == (
        "trucks.csv: 'N/A' under 'shift' is read as empty",
        "orders.csv: 'n/a' under 'pallets' is read as empty",
    )


@pytest.mark.parametrize("has", ["[1, 14]", "['1', '14']", '{""1"",""14""}', "[1 14]", "(1, 14)"])
def test_tags_as_a_program_lists_them(has):
    orders = "order,location,pallets,skills\nA,X,2,[14]\nB,X,2,[]"
    day = load(orders, trucks=f'truck,skills\nK1,"{has}"', more=TWO)
    assert (day.trucks[0].has, [order.needs for order in day.orders]) == (
        ("1", "14"),
        [("14",), ()],
    )


def test_a_depots_id():
    day = placed("vehicle_id,capacity,depot_id\nV1,10,NORTH\nV2,10,SOUTH", locations=DEPOTS)
    assert ([truck.depot for truck in day.trucks], day.warnings) == (["NORTH", "SOUTH"], ())


def test_every_column_that_is_not_read_is_named():
    day = load(
        "order,location,pallets,address,route_id,driver\nA,X,1,1 Mill Road,R1,Kim",
        trucks="truck,capacity,depot_id,driver_name,phone\nK1,10,17,Kim,555-0101",
        locations="location,lat,lon,zone_id\nD,1,1,a\nX,1,2,b",
        more=TWO + '[columns]\nnotes = ["Phone"]',
    )
    assert [text.partition(" went unread")[0] for text in day.warnings] == [
        "locations.csv: 'zone_id'",
        "trucks.csv: 'depot_id', 'driver_name'",
        "orders.csv: 'route_id', 'driver'",
    ]


@pytest.mark.parametrize(
    "table",
    [
        "truck,start_lat,start_lon\nV1,-36.85,174.76\nV2,-37.79,175.28\nV3,-36.85,174.76",
        "truck,Lat,Lon\nV1,36.85 S,174.76 E\nV2,-37.79,175.28\nV3,-36.85,174.76",
        "truck;Start position\nV1;-36.85, 174.76\nV2;-37.79, 175.28\nV3;-36.85, 174.76",
    ],
)
def test_a_start_as_coordinates(table):
    day = placed(table)
    assert [truck.depot for truck in day.trucks] == ["start of V1", "start of V2", "start of V1"]
    assert (position(day, "start of V2"), day.warnings) == ((-37.79, 175.28), ())
    assert tara.run(day, simulate=True).plan.unserved == ()


def test_a_start_may_be_named_and_an_end_given():
    table = "truck,depot,start_lat,start_lon,end_lat,end_lon\nV1,Yard,-36,174,-37,175\nV2"
    day = placed(table, orders=PLACED + "Depot,-36.5,174.5,0")
    assert (day.depot, day.trucks[0].depot, day.trucks[1].depot) == ("Depot", "Yard", None)
    assert position(day, day.trucks[0].finish) == (-37, 175)


def test_a_block_may_give_its_start_too():
    day = placed(None, "[[trucks]]\nlatitude = -36.85\nlongitude = 174.76")
    assert position(day, day.trucks[0].depot) == (-36.85, 174.76)


def test_half_a_start_is_refused():
    with pytest.raises(tara.InputError, match="start_longitude is missing"):
        placed("truck,start_lat\nV1,-36.85")


def test_fleet_holds_where_a_row_does_not_say():
    more = TWO + '[fleet]\nmax_orders = 30\nstarts = "07:00"'
    day = load(trucks="truck,max_orders\nK1,\nK2,6", more=more)
    assert [(truck.max_orders, truck.starts) for truck in day.trucks] == [(30, 7), (6, 7)]
    assert "[fleet] unknown setting 'count'" in fault(more="[fleet]\ncount = 3")
