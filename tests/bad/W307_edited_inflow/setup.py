import openpyxl

import hydrodsl

hydrodsl.simulate("model.cascade", {"Tarn": 10}).save("plan.xlsx")
book = openpyxl.load_workbook("plan.xlsx")
book["Schedule"]["G2"] = 25
book.save("plan.xlsx")
