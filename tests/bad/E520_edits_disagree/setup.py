import openpyxl

import hydrodsl

hydrodsl.simulate("model.cascade", {"Tarn": 10}).save("plan.xlsx")
book = openpyxl.load_workbook("plan.xlsx")
book["Power"]["C2"] = 12
book["Outflow"]["C2"] = 15
book.save("plan.xlsx")
