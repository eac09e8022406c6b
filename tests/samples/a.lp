\ Café
Maximize
 2 thé + 3 thè
Subject To
 one: thé + thè <= 1
Binaries
 thé thè
End
