"""The headers under which each column is known, in lower case and without spaces.

Each entry has up to three parts, and a later one counts only if no header fits an earlier one:
the usual names / vaguer names / names that format 1 did not know.
"""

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
    "pieces bultos cajas menge anzahl quantite quantidade",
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
# In format 1 these are read only if [columns] names them.
NEWER_ORDERS = {
    "weight": "weight grossweight totalweight peso pesobruto gewicht poids / netweight mass wt",
    "volume": "volume totalvolume volumen cube / vol",
    "ready": "ready readyat release releasetime released availablefrom listo /",
    "needs": "needs requires requiredskills skills requiere /",
    "truck": "truck truckid trucktype vehicle vehicleid vehicletype camion vehiculo /",
    "skip_cost": "skipcost costofskipping prize /",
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
TRUCKS = {
    "own_name": "truck truckid truckname ownname vehicle vehicleid vehiclename camion vehiculo / "
    "name id plate registration placa",
    "type": "type trucktype vehicletype tipo / kind class",
    "count": "count numberoftrucks / number trucks",
    "max_weight": "maxweight weightlimit weightcapacity payload pesomaximo / weight peso",
    "max_volume": "maxvolume volumelimit volumecapacity volumenmaximo / volume volumen",
    "capacity": "capacity maxpallets palletcapacity capacidad / pallets tarimas",
    "max_orders": "maxorders maxstops /",
    "max_trips": "maxtrips / trips",
    "has": "has tags skills / features equipment",
    "depot": "depot startlocation homedepot deposito / base home",
    "finish": "finish endlocation finishat /",
    "starts": "starts shiftstart shiftfrom starttime / start from inicio",
    "ends": "ends shiftend shiftto endtime / end to until fin",
    "shift": "shift workinghours turno /",
    "max_hours": "maxhours maxduration maxshift maxtime /",
    "hour_cost": "hourcost costperhour hourlycost hourlyrate wage wageperhour /",
    "distance_cost": "distancecost costperkm costpermile costperkilometre costperkilometer /",
    "fixed_cost": "fixedcost costofijo / daycost",
}

DEPOT_NAMES = "depot", "deposito", "almacen", "bodega", "cedis", "warehouse", "dc"
