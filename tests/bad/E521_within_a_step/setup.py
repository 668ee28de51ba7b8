import hydrodsl

hydrodsl.simulate("model.cascade", {"Tarn": 10}).save("plan.json")
