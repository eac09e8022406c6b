Minimize
 cost: 3 vans + 0.5 late + 100 open
Subject To
 load: 40 open + 2.5 vans + late >= 61.25
 cap: vans - 20 open <= 4
Bounds
 -2 <= vans <= 1000
 late <= 12.5
Binaries
 open
Generals
 vans
End
