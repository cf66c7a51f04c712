Route #1:
Route #2:
Route #3:
Route #4:
Route #5:
Route #6:
Route #7: 5 1 4 3 2
Cost: -15.548139949259893
Format: 1
