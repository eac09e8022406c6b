\ A maximum cut of five nodes in a ring, with one chord.
Maximize
 cut: 3 ab + 2 bc + 4 cd + 3 de + 2 ae + ac
Subject To
 ab - a - b <= 0
 ab + a + b <= 2
 bc - b - c <= 0
 bc + b + c <= 2
 cd - c - d <= 0
 cd + c + d <= 2
 de - d - e <= 0
 de + d + e <= 2
 ae - a - e <= 0
 ae + a + e <= 2
 ac - a - c <= 0
 ac + a + c <= 2
Binary
 a b c d e ab bc cd de ae ac
End
