import openpyxl

book = openpyxl.Workbook()
book.create_sheet("Inflow").append(["Upper"])
book.save("river.xlsx")
