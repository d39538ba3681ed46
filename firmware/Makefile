# Builds a sketch for an Uno without the Arduino IDE, from Debian's gcc-avr, avr-libc and arduino-core-avr.
SKETCH ?= PwmEncoder
BUILD ?= build
ARDUINO ?= /usr/share/arduino/hardware/arduino/avr

CORE := $(ARDUINO)/cores/arduino
# Debian's avr-gcc lacks DECIMAL_DIG in C++, which the core's String class needs.
FLAGS := -mmcu=atmega328p -DF_CPU=16000000L -DARDUINO=10800 -DDECIMAL_DIG=__DECIMAL_DIG__ -Os \
	-ffunction-sections -fdata-sections -I$(CORE) -I$(ARDUINO)/variants/standard -IOpenWheel/src
CXX_FLAGS := $(FLAGS) -std=gnu++11 -fno-exceptions -fno-threadsafe-statics
STRICT := -Wall -Wextra -Werror
CORE_OBJECTS := $(patsubst $(CORE)/%,$(BUILD)/core/%.o,$(wildcard $(CORE)/*.c $(CORE)/*.cpp))

$(BUILD)/$(SKETCH).hex: $(BUILD)/$(SKETCH).elf
	avr-objcopy -O ihex -R .eeprom $< $@

$(BUILD)/$(SKETCH).elf: $(BUILD)/$(SKETCH).o $(BUILD)/open_wheel.o $(BUILD)/core.a
	avr-gcc $(FLAGS) -Wl,--gc-sections $^ -lm -o $@

$(BUILD)/$(SKETCH).o: OpenWheel/examples/$(SKETCH)/$(SKETCH).ino OpenWheel/src/open_wheel.h | $(BUILD)/core
	avr-g++ $(CXX_FLAGS) $(STRICT) -include Arduino.h -x c++ -c $< -o $@

$(BUILD)/open_wheel.o: OpenWheel/src/open_wheel.c OpenWheel/src/open_wheel.h | $(BUILD)/core
	avr-gcc $(FLAGS) -std=c99 -pedantic $(STRICT) -c $< -o $@

$(BUILD)/core.a: $(CORE_OBJECTS)
	avr-ar rcs $@ $^

$(BUILD)/core/%.c.o: $(CORE)/%.c | $(BUILD)/core
	avr-gcc $(FLAGS) -w -c $< -o $@

$(BUILD)/core/%.cpp.o: $(CORE)/%.cpp | $(BUILD)/core
	avr-g++ $(CXX_FLAGS) -w -c $< -o $@

$(BUILD)/core:
	mkdir -p $@
