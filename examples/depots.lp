\ Which of three depots should open, and which should serve each of four towns?
\ An open depot costs rent and holds a limited number of pallets. Serving a town costs haulage.

Minimize
 cost: 30 open_north + 22 open_south + 26 open_west
     +  4 north_ash +  9 north_birch +  6 north_cedar + 11 north_dale
     + 10 south_ash +  3 south_birch +  8 south_cedar +  5 south_dale
     +  7 west_ash  +  8 west_birch  +  2 west_cedar  +  9 west_dale

Subject To
 \ Each town has one depot.
 ash:   north_ash   + south_ash   + west_ash   = 1
 birch: north_birch + south_birch + west_birch = 1
 cedar: north_cedar + south_cedar + west_cedar = 1
 dale:  north_dale  + south_dale  + west_dale  = 1

 \ The towns need 5, 7, 4 and 6 pallets. A closed depot holds none.
 north: 5 north_ash + 7 north_birch + 4 north_cedar + 6 north_dale - 16 open_north <= 0
 south: 5 south_ash + 7 south_birch + 4 south_cedar + 6 south_dale - 12 open_south <= 0
 west:  5 west_ash  + 7 west_birch  + 4 west_cedar  + 6 west_dale  - 11 open_west  <= 0

Binaries
 open_north open_south open_west
 north_ash north_birch north_cedar north_dale
 south_ash south_birch south_cedar south_dale
 west_ash  west_birch  west_cedar  west_dale
End
