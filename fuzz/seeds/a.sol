# minmarg solution, format 1
# objective 3
thé 0
thè 1
