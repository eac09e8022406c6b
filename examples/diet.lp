\ A linear program, for `--duals`: the cheapest breakfast with enough energy and protein.
Minimize
 cost: 2 oats + 3 milk + 9 figs
Subject To
 energy:  oats +   milk +   figs >= 4
 protein: oats + 3 milk + 2 figs >= 6
 bulk:    oats          +   figs <= 50
End
