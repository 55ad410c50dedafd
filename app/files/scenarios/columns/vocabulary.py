"""The headers under which each column is known, in lower case and without spaces.

Each entry has up to three parts, and a later one counts only if no header fits an earlier one:
the usual names / vaguer names / names that format 1 did not know.
"""

from tara.tables.units import VOLUME, WEIGHT

ORDERS = {
    "order": "order orderid orderno ordernumber ordernr ordercode orderref pedido idpedido "
    "nopedido npedido numpedido numeropedido numerodepedido nodepedido ndepedido orden commande "
    "auftrag / id ref reference folio shipment delivery name code codigo / ordernum "
    "orderreference deliveryid deliveryno deliverynote shipmentid jobid job stopid invoice "
    "invoiceno auftragsnummer auftragsnr bestellnummer custno",
    "location": "location locationid locationcode loc ubicacion localizacion localizacao "
    "codigoubicacion destination destino lieu ort standort / customer customerid cliente client "
    "site store tienda place lugar local address direccion shipto / deliveryaddress "
    "shippingaddress streetaddress street adresse endereco locationname customername customercode "
    "customerno storename storeid destinationid deliverto consignee recipient kunde stop stopname "
    "node name city",
    "pallets": "pallets pallet palletcount plts ofpallets numpallets numberofpallets noofpallets "
    "tarimas tarima palets pales paletas paletes palettes paletten estibas / quantity qty "
    "cantidad demand demanda volume volumen load carga size / palletqty palletquantity "
    "palletspaces totalpallets orderquantity orderqty units boxes cases cartons packages parcels "
    "pieces bultos cajas menge anzahl quantite quantidade delivery deliver dropoff",
    "earliest": "earliest earliesttime earliestdelivery windowstart windowfrom windowopen "
    "twstart timefrom starttime readytime notbefore desde horadesde horainicio horadeinicio "
    "horaminima inicioventana ventanainicio mastemprano temprano / from start open opens ready "
    "inicio apertura von debut / after",
    "latest": "latest latesttime latestdelivery windowend windowto windowclose twend timeto "
    "endtime duetime deadline notafter hasta horahasta horafin horadefin horamaxima horalimite "
    "finventana ventanafin mastarde tarde / to end close closes due duedate until fin cierre "
    "limite ate fim bis / before deliverby deliveryby arriveby",
    "window": "window timewindow deliverywindow ventana ventanahoraria horario janela / / "
    "timeslot deliveryslot deliverytimewindow timewindows tw fromto openinghours openhours "
    "deliveryhours receivinghours zeitfenster creneau franja franjahoraria",
    "exclusive": "exclusive isexclusive exclusivo exclusiva exclusividad exclusif exklusiv "
    "dedicated dedicado / excl",
    "unloading": "unloading unload unloadingtime unloadtime servicetime descarga tiempodescarga "
    "tiempodedescarga tiempodeservicio / / service serviceduration stoptime stopduration "
    "dwelltime timeatstop entladezeit duration",
    "received": "received receivedat receivedon datereceived orderdate ordered recibido "
    "recepcion fecharecepcion fechaderecepcion fechapedido fechadepedido recebido /",
    "date": "deliverydate shipdate shippingdate fechaentrega fechadeentrega /",
    "latitude": "latitude lat latitud / / customerlat customerlatitude deliverylat "
    "deliverylatitude droplatitude destinationlatitude destlat breitengrad",
    "longitude": "longitude lon lng long longitud / / customerlon customerlng customerlongitude "
    "deliverylon deliverylng deliverylongitude droplongitude destinationlongitude destlon destlng "
    "laengengrad",
    "position": "/ / position coordinates coords latlon latlng latlong latitudelongitude gps "
    "coordenadas",
}
# Before format 3 these are read only if [columns] names them.
NEWEST_ORDERS = {
    "setup": "setup setuptime parking parkingtime /",
    "on_time": "ontime ontimeodds ontimetarget ontimeprobability /",
    "collect": "collect tocollect collectpallets collectqty recoger / / collection collections "
    "pickup pickups pickupqty pickupquantity pickuppallets return returns empties backhaul "
    "recogida abholung leergut",
    "collect_weight": "collectweight collectionweight pickupweight returnweight returnsweight /",
    "collect_volume": "collectvolume collectionvolume pickupvolume returnvolume returnsvolume /",
    "stop_type": "/ / stoptype type jobtype tasktype ordertype servicetype kind tipo pickup "
    "ispickup collection return",
}
# In format 1 these are read only if [columns] names them.
NEWER_ORDERS = {
    "weight": "weight grossweight totalweight peso pesobruto gewicht poids / netweight mass wt",
    "volume": "volume totalvolume volumen cube / vol",
    "ready": "ready readyat release releasetime released availablefrom listo /",
    "needs": "needs requires requiredskills skills requiere /",
    "truck": "truck truckid trucktype vehicle vehicleid vehicletype camion vehiculo /",
    "skip_cost": "skipcost costofskipping prize /",
    **NEWEST_ORDERS,
}
LEGS = {
    "from": "from origin fromlocation source origen origem desde de von /",
    "to": "to destination tolocation target destino hasta a para nach /",
    "travel": "travel time traveltime drivetime drivingtime duration tiempo tiempodeviaje "
    "duracion tempo /",
    "distance": "distance dist distancia /",
}
EVENTS = {
    "at": "at eventtime / time when timestamp hora",
    "round": "round ronda /",
    "event": "event eventtype evento / type kind action",
    "hours": "hours delay / duration minutes seconds horas",
}
# Of trucks. Before format 3 these are read only if [columns] names them.
BREAKS = {
    "break_earliest": "breakearliest breakfrom breakstart lunchearliest lunchfrom lunchstart /",
    "break_latest": "breaklatest breakto breakuntil breakend lunchlatest lunchto lunchuntil "
    "lunchend /",
    "break_length": "breaklength breakduration lunchlength lunchduration /",
    "breaks": "breaks break lunch lunchbreak lunchtime lunchwindow breakwindow mealbreak pause "
    "mittagspause almuerzo comida /",
    "max_driving": "maxdriving maxdrivingtime drivinglimit /",
    "rest": "rest restlength resttime restbreak /",
    "paid_breaks": "paidbreaks paidbreak paidlunch breakpaid lunchpaid /",
}
TRUCKS = {
    **BREAKS,
    "own_name": "ownname truckid vehicleid truck vehicle camion vehiculo truckname vehiclename / "
    "name id plate registration placa / truckno trucknumber vehicleno vehiclenumber vanid vanno "
    "van lorry reg regno licenseplate licenceplate numberplate matricula fahrzeug vehicule",
    "type": "type trucktype vehicletype tipo / kind class",
    "count": "count numberoftrucks / number trucks",
    "max_weight": "maxweight weightlimit weightcapacity payload pesomaximo / weight peso",
    "max_volume": "maxvolume volumelimit volumecapacity volumenmaximo / volume volumen",
    "capacity": "capacity maxpallets palletcapacity capacidad / pallets tarimas / "
    "palletspaces maxload loadcapacity vehiclecapacity truckcapacity units boxes cases cartons "
    "packages parcels pieces cajas maxunits maxboxes maxcases maxparcels capacityunits "
    "capacityboxes capacitycases capacityparcels capacitypallets",
    "max_orders": "maxorders maxstops / / maxdrops maxdeliveries maxtasks stopspertrip",
    "max_trips": "maxtrips / trips",
    "has": "has tags skills / features equipment",
    "start_latitude": "/ / startlatitude startlat depotlatitude depotlat homelatitude homelat "
    "latitude lat latitud",
    "start_longitude": "/ / startlongitude startlon startlng startlong depotlongitude depotlon "
    "depotlng homelongitude homelon homelng longitude lon lng long longitud",
    "start_position": "/ / startposition startcoordinates startcoords position coordinates latlon",
    "finish_latitude": "/ / endlatitude endlat finishlatitude finishlat",
    "finish_longitude": "/ / endlongitude endlon endlng endlong finishlongitude finishlon",
    "finish_position": "/ / endposition endcoordinates endcoords finishposition",
    "depot": "depot startlocation homedepot deposito / base home / depotid depotcode depotno "
    "depotname startdepot startdepotid startlocationid warehouse warehouseid hub hubid location "
    "locationid site",
    "finish": "finish endlocation finishat / / enddepot enddepotid endlocationid returnto",
    "starts": "starts shiftstart shiftfrom starttime / start from inicio",
    "ends": "ends shiftend shiftto endtime / end to until fin",
    "shift": "shift workinghours turno / / shifthours shifttimes availability window timewindow "
    "horario",
    "max_hours": "maxhours maxduration maxshift maxtime /",
    "hour_cost": "hourcost costperhour hourlycost hourlyrate wage wageperhour /",
    "distance_cost": "distancecost costperkm costpermile costperkilometre costperkilometer /",
    "fixed_cost": "fixedcost costofijo / daycost",
}

# Of the measures whose headers and cells may name a unit. Each is also a key of [units].
DIMENSION_OF = {"weight": WEIGHT, "volume": VOLUME}
DEPOT_NAMES = "depot", "deposito", "almacen", "bodega", "cedis", "warehouse", "dc"


def first_format(key: str) -> int:
    """In which a column acts by its name alone."""
    if key in NEWEST_ORDERS or key in BREAKS:
        return 3
    return 2 if key in NEWER_ORDERS else 1
