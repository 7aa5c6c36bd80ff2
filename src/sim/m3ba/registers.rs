//! What a module's configuration commands set.

/// What an EEG channel is connected to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    Sensor,
    Shorted,
    TestSignal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Master,
    Slave,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Electrode {
    pub on: bool,
    pub gain: u8,
    pub input: Input,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Registers {
    pub feedback: bool,
    pub eeg: bool,
    pub nirs: bool,
    pub accel: bool,
    pub electrodes: [Electrode; 6],
    pub eeg_hz: u64,
    pub six_channels: bool,
    pub optical_on: [bool; 4],
    pub led: u8,
    pub nirs_gain: u8,
    pub accel_range_g: u8,
    /// 8 is 12.5 Hz, and each step up doubles it.
    pub accel_rate_code: u8,
    pub linked: bool,
    pub role: Role,
}

/// A real module's defaults are unknown. These differ from any usual config, so that a forgotten command shows.
impl Default for Registers {
    fn default() -> Self {
        let electrode = Electrode {
            on: true,
            gain: 1,
            input: Input::Sensor,
        };
        Self {
            feedback: true,
            eeg: true,
            nirs: true,
            accel: true,
            electrodes: [electrode; 6],
            eeg_hz: 500,
            six_channels: false,
            optical_on: [true; 4],
            led: 5,
            nirs_gain: 1,
            accel_range_g: 2,
            accel_rate_code: 10,
            linked: false,
            role: Role::Master,
        }
    }
}

impl Registers {
    /// Applies an upper-case command, or returns `None` if there is no such command.
    pub fn set(&mut self, command: &str) -> Option<()> {
        let number = |prefix: &str| command.strip_prefix(prefix)?.parse::<u8>().ok();
        let switched_on = command.ends_with('E');
        match command.as_bytes() {
            b"FE" | b"FD" => self.feedback = switched_on,
            b"MEE" | b"MED" => self.eeg = switched_on,
            b"MNE" | b"MND" => self.nirs = switched_on,
            b"MAE" | b"MAD" => self.accel = switched_on,
            b"CEAE" | b"CEAD" => self.six_channels = switched_on,
            b"CES0" => self.eeg_hz = 500,
            b"CES1" => self.eeg_hz = 250,
            b"MML0" | b"MML1" => self.linked = command == "MML1",
            b"MMM" => self.role = Role::Master,
            b"MMS" => self.role = Role::Slave,
            [b'C', b'E', b'C', channel @ b'1'..=b'6', ..] => {
                self.electrodes[usize::from(channel - b'1')].set(&command[4..])?;
            }
            [b'C', b'N', b'A', a, b, c, d] => self.optical_on = [a, b, c, d].map(|on| *on != b'0'),
            [b'C', b'N', b'L', ..] => {
                self.led = number("CNL").filter(|led| (5..=12).contains(led))?
            }
            [b'C', b'N', b'C', ..] => self.nirs_gain = number("CNCG").filter(is_gain)?,
            [b'C', b'A', b'R', ..] => {
                self.accel_range_g = number("CAR").filter(|g| [2, 4, 8, 16].contains(g))?;
            }
            [b'C', b'A', b'S', ..] => {
                self.accel_rate_code = number("CAS").filter(|code| (8..=11).contains(code))?;
            }
            // Accepted, with no effect on the bytes.
            b"R" | b"MOC" | b"MOS" | b"IE" | b"ID" | b"BE" | b"BD" => {}
            [b'M', b'M', b'I', b'1'..=b'4'] | [b'M', b'M', b'N', b'0'..=b'4'] => {}
            _ => drop(number("IT").filter(|interval| *interval < 100)?),
        }
        Some(())
    }

    /// Channels 5 and 6 exist only at 250 Hz.
    pub fn eeg_channels(&self) -> usize {
        if self.six_channels && self.eeg_hz == 250 {
            6
        } else {
            4
        }
    }

    pub fn follows_cable(&self) -> bool {
        self.linked && self.role == Role::Slave
    }

    pub fn drives_cable(&self) -> bool {
        self.linked && self.role == Role::Master
    }
}

impl Electrode {
    fn set(&mut self, setting: &str) -> Option<()> {
        match setting {
            "E" | "D" => self.on = setting == "E",
            "I0" => self.input = Input::Sensor,
            "I1" => self.input = Input::Shorted,
            "I5" => self.input = Input::TestSignal,
            _ => self.gain = setting.strip_prefix('G')?.parse().ok().filter(is_gain)?,
        }
        Some(())
    }
}

fn is_gain(gain: &u8) -> bool {
    [1, 2, 4, 6, 8, 12, 24].contains(gain)
}
